"""What can go wrong around a recording, and to a sealed run."""

import contextlib
import shutil
import sys
import threading
import time
from types import SimpleNamespace

import h5py
import numpy as np
import pytest

from columnlab_daq.base.errors import ColumnLabError, DeviceError, InputError
from columnlab_daq.recorder import watch
from columnlab_daq.recorder.recorder import Job, Recorder
from columnlab_daq.records.record import SAMPLE, ChannelInfo, Header
from columnlab_daq.storage.run_file import read_run
from columnlab_daq.storage.run_writer import save_record
from columnlab_daq.storage.spool import Spool, spool_folder
from columnlab_daq.storage.spool_writer import SpoolWriter
from tests.support import make_record, wait_until
from tests.units import changed, plain_unit, write_unit


@pytest.fixture
def recording(tmp_path, counter, monkeypatch):
    """Runs a recorder in a thread. What it would have stopped a frame for is kept in `stops`."""
    monkeypatch.setattr(watch, "_FOLDER_EVERY", 0.05)
    monkeypatch.setattr(watch, "_LOOK_EVERY", 0.05)

    @contextlib.contextmanager
    def record():
        seen = SimpleNamespace(events=[], stops=[], out=tmp_path / "runs" / "run.h5", error=None)
        recorder = Recorder(Job(rig=counter.rig, out=seen.out), seen.events.append)
        loop = SimpleNamespace(interrupt=seen.stops.append, committed=list, may_move=False)
        seen.told = lambda kind: wait_until(
            lambda: [e.message for e in seen.events if e.kind == kind]
        )[0]

        def run():
            recorder.start()
            recorder._desk = SimpleNamespace(loop=loop, end=list, disconnect=list)
            try:
                recorder.run()
            except ColumnLabError as error:
                seen.error = str(error)

        thread = threading.Thread(target=run)
        thread.start()
        try:
            seen.told("start")
            began = counter.count
            wait_until(lambda: counter.count > began + 30)
            yield seen
        finally:
            recorder.request_stop()
            thread.join()

    return record


def assert_whole(path):
    run = read_run(path)
    assert set(np.diff(run.load.raw)) == {1}
    return run


def test_a_filling_disk_is_warned_of_beforehand(recording, monkeypatch):
    with recording() as seen:
        monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=499_000_000))
        assert "Only 499 MB is free" in seen.told("space")
    assert not seen.stops
    assert_whole(seen.out)


@pytest.mark.parametrize("becomes", ["nothing", "something that cannot be written in"])
def test_a_folder_that_is_lost(recording, cli, tmp_path, becomes):
    with recording() as seen:
        seen.out.parent.rename(tmp_path / "moved")
        if becomes != "nothing":
            seen.out.parent.touch()  # permissions would not stop root
        assert "has gone, or cannot be written" in seen.told("folder")
    assert seen.stops == ["the run's folder has gone"]
    assert "safe in its spool" in seen.error
    assert cli("recover", "--to", tmp_path / "else").code == 0
    assert assert_whole(tmp_path / "else" / "run.h5").status == "complete"


def test_an_alarm_and_its_end_are_each_told_once(recording, monkeypatch):
    disk = SimpleNamespace(free=499_000_000)
    with recording() as seen:
        monkeypatch.setattr(shutil, "disk_usage", lambda _: disk)
        seen.told("space")
        disk.free = 10**12
        seen.told("space mended")
    for events in (seen.events, assert_whole(seen.out).events):
        assert [each.kind for each in events if "space" in each.kind] == ["space", "space mended"]


def test_a_jump_of_the_wall_clock(recording, monkeypatch):
    real = time.time
    with recording() as seen:
        monkeypatch.setattr(time, "time", lambda: real() - 3600)
        if sys.platform == "win32":  # where it cannot mean sleep
            since = time.monotonic()
            wait_until(lambda: time.monotonic() > since + 10 * watch._LOOK_EVERY)
        else:
            assert "jumped by -3600 s" in seen.told("clock")
    assert seen.stops == ["the computer's clock jumped"] * (sys.platform != "win32")
    assert 0 < assert_whole(seen.out).duration < 600


def test_a_stalled_writer(recording, monkeypatch):
    freed, commit = threading.Event(), SpoolWriter.commit
    monkeypatch.setattr(watch, "_STALLED_AFTER", 0.5)
    with recording() as seen:
        monkeypatch.setattr(SpoolWriter, "commit", lambda *given: (freed.wait(), commit(*given)))
        try:
            assert "not keeping up" in seen.told("stalled")
        finally:
            freed.set()
    assert "readings are not reaching the disk" in seen.stops
    assert_whole(seen.out)


def test_a_second_recorder_on_the_same_instruments(recording, counter, tmp_path):
    copy = shutil.copy(counter.rig, tmp_path / "copy.toml")
    with recording() as seen, pytest.raises(DeviceError, match="Another recorder is using"):
        Recorder(Job(rig=copy, out=tmp_path / "second.h5")).start()
    assert [event.kind for event in assert_whole(seen.out).events] == ["start", "finish"]
    assert not Spool.all()


@pytest.mark.parametrize("share", [0.5, 0.777, 0.9999])
def test_a_spool_that_is_cut_short_gives_what_is_left_and_is_kept(tmp_path, cli, share):
    spool_folder().mkdir()
    spool, info = Spool(spool_folder() / "s.spool"), {"units": "N", "raw_units": "N"}
    header = Header(channels=(ChannelInfo(name="load", role="load", **info),))
    writer, samples = SpoolWriter(spool, header, tmp_path / "run.h5"), np.zeros(60_000, SAMPLE)
    samples["time"] = samples["raw"] = samples["value"] = np.arange(1, 60_001)
    for part in np.split(samples, np.cumsum([100] * 300 + [5000] * 5)):
        writer.commit([(0, part)], [], 0)
    writer.close()
    content = spool.path.read_bytes()[: writer.mark.end]
    spool.path.write_bytes(content := content[: int(share * len(content))])
    assert "spool was damaged" in cli("recover").out
    raw = assert_whole(tmp_path / "run.h5").load.raw
    assert (share - 0.2) * 60_000 < len(raw) < 60_000
    assert spool.path.with_suffix(".damaged").read_bytes() == content
    assert "damaged" in cli("info", tmp_path / "run.h5", "--json").json["warnings"][0]


@pytest.fixture
def run(tmp_path):
    record = make_record([0, 1, 2], [(0, "loading")], load=[0, 90_000, 50_000])
    return save_record(record, tmp_path / "run.h5")


EDITS = {
    "a value": lambda f: f["channels/load/value"].__setitem__(1, 95_000),
    "a raw reading": lambda f: f["channels/load/raw"].__setitem__(1, 1),
    "a unit": lambda f: f["channels/load/value"].attrs.__setitem__("units", "kN"),
    "an event": lambda f: f["events/message"].__setitem__(0, "other"),
    "the simulated mark": lambda f: f.attrs.__setitem__("simulated", 1),
    "the checksum": lambda f: f.attrs.__delitem__("sha256"),
}


@pytest.mark.parametrize("what", EDITS)
def test_an_edit_is_shown_by_verify_and_in_the_findings(run, cli, tmp_path, what):
    assert cli("verify", run, "--json").json["ok"]
    with h5py.File(run, "r+") as file:
        EDITS[what](file)
    outcome = cli("verify", run)
    assert (outcome.code, "edited since it was sealed" in outcome.err) == (2, True)
    unit = changed(plain_unit(), specimen__0__ultimate_load=None, specimen__0__run="run.h5")
    assert "edited since it was sealed" in cli("evaluate", write_unit(tmp_path, unit)).out


@pytest.mark.parametrize("kind", ["link", "soft link", "storage", "virtual"])
def test_other_files_are_not_followed(run, tmp_path, kind):
    other = shutil.copy(run, tmp_path / "other.h5")
    with h5py.File(run, "r+") as file:
        load = file["channels/load"]
        del load["value"]
        if kind == "storage":
            load.create_dataset("value", (3,), float, external=[(other, 0, 24)])
        elif kind == "virtual":
            layout = h5py.VirtualLayout((3,), float)
            layout[:] = h5py.VirtualSource(other, "channels/load/value", (3,))
            load.create_virtual_dataset("value", layout)
        else:
            link = h5py.ExternalLink(other, "channels/load/value")
            load["value"] = link if kind == "link" else h5py.SoftLink("/channels/load/raw")
    with pytest.raises(InputError, match='link at "channels/load/value"'):
        read_run(run)


def test_a_run_that_claims_a_vast_size_is_refused_unread(run):
    with h5py.File(run, "r+") as file:
        for dataset in file["channels/load"].values():
            dataset.resize((10**12,))
    with pytest.raises(InputError, match="claims more samples"):
        read_run(run)
