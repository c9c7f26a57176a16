"""`columnlab drive`, as whole processes on a simulated bench."""

import contextlib
import itertools
import subprocess
from types import SimpleNamespace

import psutil
import pytest
import tomlkit

from columnlab._examples import example_rig
from columnlab_daq.recorder.client import running_recordings
from columnlab_daq.recorder.pipe import recorder_process
from columnlab_daq.storage.run_file import read_run
from tests.support import finger_on_ctrl_c, guardian_of, hang, kill, spawned, wait_until

SCREW, LOAD_SERVO, SERVO = "tinius-olsen", "labjack-t7", "labjack-t7-displacement"


def edit(path, change):
    document = tomlkit.parse(path.read_text("utf-8"))
    change(document)
    path.write_text(tomlkit.dumps(document), "utf-8")


@pytest.fixture
def command(tmp_path):
    return ["drive", tmp_path / "rig.toml", tmp_path / "unit.toml", "--out", tmp_path / "run.h5"]


@pytest.fixture
def driving(laboratory, command):
    """Starts the command on a seated specimen, and ends whichever of its processes are left."""

    @contextlib.contextmanager
    def start(kind):
        bench = laboratory(frame=kind)
        bench.command("shift 0 0")
        bench.specimen.press(bench.specimen.column.slack + 0.01)
        # Keep this seated specimen, and save the wait for a fresh one to be pumped up.
        bench.devices["control"]._answer = lambda line: bench.command("state")
        output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with spawned("-m", "columnlab", *command, "--arm", **output) as process:
            (recording,) = wait_until(running_recordings)
            ids = {"drive": process.pid, "recorder": recorder_process(recording.spool.link_file)}
            if kind == SCREW:
                ids["guardian"] = guardian_of(ids["recorder"])
            processes = [psutil.Process(each) for each in ids.values()]
            try:
                yield SimpleNamespace(
                    bench=bench, frame=bench.devices["frame"], process=process, ids=ids
                )
            finally:
                bench.cables["frame"].is_pulled = False
                for each in processes:
                    with contextlib.suppress(psutil.NoSuchProcess):
                        each.kill()
                wait_until(lambda: not recording.spool.is_live())

    return start


def when_it_moves(run, action):
    """Acts from inside the frame, before any later command can reach it. Gives the bench's time."""
    receive, times = run.frame.receive, []

    def act_once(data):
        reply = receive(data)
        if not run.frame.is_stopped:
            run.frame.receive = receive
            action()
            times.append(run.bench.time)
        return reply

    run.frame.receive = act_once
    return wait_until(lambda: times)[0]


def test_without_arm_it_says_what_it_would_do_and_touches_nothing(laboratory, cli, command):
    bench = laboratory(frame=LOAD_SERVO)
    outcome = cli(*command)
    assert outcome.code == 0
    for words in ("S1", "24.00 kip", "under load control", "Nothing has moved"):
        assert words in outcome.out
    assert (bench.devices["frame"].flash_writes, command[-1].exists()) == (0, False)


@pytest.mark.parametrize(
    ("file", "change", "words"),
    [
        ("rig.toml", lambda rig: rig.pop("frame"), "no [frame] table"),
        ("unit.toml", lambda unit: unit["loading"].pop("travel_limit"), "travel_limit"),
    ],
)
def test_what_cannot_be_driven_is_refused(laboratory, cli, command, tmp_path, file, change, words):
    laboratory(frame=SERVO)
    edit(tmp_path / file, change)
    outcome = cli(*command, "--arm")
    assert (outcome.code, words in outcome.err) == (2, True)


@pytest.mark.parametrize("kind", [SERVO, "one T7 as frame and instrument"])
def test_a_whole_test_ends_after_the_peak(laboratory, cli, command, tmp_path, kind):
    bench = laboratory(speed=40, frame=SERVO)
    edit(tmp_path / "unit.toml", lambda unit: unit["loading"].update(mode="ramp"))
    if kind != SERVO:
        wire_all_to_the_t7(tmp_path / "rig.toml")
    outcome = cli(*command, "--arm")
    assert outcome.code == 0, outcome
    run = read_run(command[-1])
    assert run.peak_load == pytest.approx(bench.specimen.column.ultimate_load, rel=0.002)
    assert [phase for _, phase in run.phase_marks()] == ["set-up", "alignment", "loading"]
    assert run.last_event("control").data["state"] == "stopped"
    assert (run.last_event("alarm"), bench.devices["frame"].is_stopped) == (None, True)


def wire_all_to_the_t7(path):
    example = tomlkit.parse(example_rig(["labjack-t7"]))

    def change(rig):
        example["instrument"][0]["port"] = rig["frame"]["port"]
        rig["instrument"], rig["channel"] = example["instrument"], example["channel"]
        rig.pop("alignment")

    edit(path, change)


def test_a_specimen_that_is_out_of_line_is_not_crushed(laboratory, cli, command):
    bench = laboratory(speed=40, frame=SERVO)
    outcome = cli(*command, "--arm", "--specimen", "S2")
    assert (outcome.code, "--misaligned" in outcome.err) == (1, True)
    assert bench.specimen.load < 23_000
    assert read_run(command[-1]).status == "complete"


def test_a_limit_ends_it_with_exit_code_1(laboratory, cli, command, tmp_path):
    laboratory(speed=40, frame=LOAD_SERVO)
    edit(tmp_path / "unit.toml", lambda unit: unit["loading"].update(load_limit="2 kip"))
    outcome = cli(*command, "--arm")
    assert (outcome.code, "load limit" in outcome.err) == (1, True)
    assert "under load control" in read_run(command[-1]).last_event("caution").message


def test_f3_ctrl_c_is_stop_and_it_does_not_end_until_the_frame_is_seen_still(driving, command):
    with driving(SCREW) as run, finger_on_ctrl_c(run.process) as press:
        cable = run.bench.cables["frame"]
        when_it_moves(run, lambda: setattr(cable, "is_pulled", True))
        press()
        next(line for line in run.process.stdout if "Press its emergency stop" in line)
        since = run.bench.time
        wait_until(lambda: run.bench.time > since + 3)
        assert (run.process.poll(), command[-1].exists()) == (None, False)
        cable.is_pulled = False
        assert (run.process.wait(30), run.frame.is_stopped) == (0, True)
    assert read_run(command[-1]).status == "complete"


PROCESSES = ("drive", "recorder", "guardian")
VICTIMS = [
    *((SCREW, each) for count in (1, 2) for each in itertools.combinations(PROCESSES, count)),
    *((SERVO, each) for count in (1, 2) for each in itertools.combinations(PROCESSES[:2], count)),
]


@pytest.mark.parametrize(("kind", "victims"), VICTIMS, ids=str)
def test_f4_no_one_or_two_processes_can_leave_it_moving(driving, kind, victims):
    with driving(kind) as run:
        if kind == SCREW:
            run.frame.misses_end_of_pulse = True  # which must not pass for a stop
            run.frame.is_jammed = True
        when_it_moves(run, lambda: [kill(run.ids[name]) for name in victims])
        wait_until(lambda: run.frame.is_stopped)
        if "drive" not in victims:
            assert run.process.wait(30) == 1


def test_the_guardian_frees_the_port_of_a_recorder_that_hangs(driving, cli):
    with driving(SCREW) as run:
        when_it_moves(run, lambda: (kill(run.ids["drive"]), hang(run.ids["recorder"])))
        wait_until(lambda: run.frame.is_stopped)
    assert "did not see the frame stop" in cli("recover").out


def test_a_guardian_that_hangs_stops_the_frame(driving):
    with driving(SCREW) as run:
        when_it_moves(run, lambda: hang(run.ids["guardian"]))
        assert "guardian is lost or frozen" in run.process.communicate(timeout=30)[0]


def test_f3_the_guardian_waits_for_a_pulled_cable(driving):
    with driving(SCREW) as run:
        cable = run.bench.cables["frame"]

        def fail():
            cable.is_pulled = True
            kill(run.ids["drive"])
            kill(run.ids["recorder"])

        since = when_it_moves(run, fail)
        wait_until(lambda: run.bench.time > since + 3)
        assert not run.frame.is_stopped
        cable.is_pulled = False
        wait_until(lambda: run.frame.is_stopped)


def test_record_never_touches_a_frame(laboratory, cli, tmp_path):
    bench = laboratory(frame=SCREW)
    bench.devices["frame"].closing = -1
    cli("record", tmp_path / "rig.toml", "--out", tmp_path / "run.h5", "--duration", 0.5)
    assert bench.devices["frame"].closing == -1
