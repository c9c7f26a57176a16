"""Traffic that is saved replays through its driver, with the device gone."""

import itertools
import json
import socket
from pathlib import Path

import pytest
import tomlkit

from columnlab._examples import CONFIG
from columnlab_daq.base.draft import Draft
from columnlab_daq.rig.rig_file import Rig
from columnlab_daq.setup.probe import Probe
from columnlab_daq.setup.saved_traffic import load, replay, save
from columnlab_simulators.server import Server
from tests.daq.drivers.cases import CASES, for_every_case, rig_of
from tests.support import ROOT, closed_port, one_indicator_rig

KEPT = sorted((ROOT / "tests" / "traffic").glob("*.json"))


@pytest.mark.parametrize("path", KEPT, ids=lambda path: path.name)
def test_kept_traffic_is_read_as_it_was(path):
    assert [(each.is_replayed, each.difference) for each in replay(path)] == [(True, "")]


def test_every_driver_s_traffic_replays_with_its_faults(tmp_path):
    def check(name):
        values = itertools.cycle([0.25, -1.5, 0.75])
        with Server({"i": CASES[name].device(lambda: next(values))}) as server:
            rig = rig_of(name, f"socket://127.0.0.1:{server.ports['i']}")
            # So many threads can keep a reply waiting, and none may come just at the time-out.
            rig["instrument"][0]["timeout"] = "1.5 s"
            with Probe.of_draft(rig, 0, Path("rig.toml")) as probe:

                def wait_for_more():
                    enough = len(probe.raws.get("c", ())) + 5
                    probe.watch(30, lambda: len(probe.raws.get("c", ())) >= enough)

                wait_for_more()
                server.cables["i"].replies.plan("lost")
                wait_for_more()
                save(tmp_path / f"{name}.json", tomlkit.dumps(rig), [probe])
        (outcome,) = replay(tmp_path / f"{name}.json")
        assert (outcome.difference, outcome.readings >= 10) == ("", True)

    for_every_case(check)


def test_the_file_has_the_rig_and_the_log_and_a_changed_reading_shows(
    cli, counter, tmp_path, monkeypatch
):
    path = tmp_path / "traffic.json"
    assert cli("check", counter.rig, "--save-traffic", path, "--duration", 0.2).code == 0
    saved = load(path)
    assert saved.rig == counter.rig.read_text().splitlines()
    assert "--save-traffic" in saved.log[-1]
    monkeypatch.setattr(socket, "create_connection", lambda *_, **__: pytest.fail("connected"))
    assert cli("replay-traffic", path).code == 0
    edited = json.loads(path.read_text())
    edited["instruments"][0]["readings"]["load"][1] = -5
    path.write_text(json.dumps(edited))
    outcome = cli("replay-traffic", path)
    assert (outcome.code, "reading 2" in outcome.out, "was -5" in outcome.out) == (1, True, True)


def test_a_failure_to_connect_is_saved_too(cli, tmp_path):
    path = tmp_path / "traffic.json"
    with closed_port() as port:
        assert cli("check", one_indicator_rig(tmp_path, port), "--save-traffic", path).code == 1
    assert "does not open" in load(path).instruments[0].failure
    assert cli("replay-traffic", path).code == 0


def test_a_driver_that_now_sends_something_else_is_told(tmp_path):
    text = (ROOT / "tests" / "traffic" / "simulated-hbm-aed.json").read_text()
    (tmp_path / "t.json").write_text(text.replace("ASF1", "ASF2"))
    assert "sent 'ASF1;', not 'ASF2;'" in replay(tmp_path / "t.json")[0].difference


def test_no_other_file_is_overwritten_or_replayed(cli, counter):
    before = counter.rig.read_bytes()
    assert cli("check", counter.rig, "--save-traffic", counter.rig).code == 2
    assert cli("replay-traffic", counter.rig).code == 2
    assert counter.rig.read_bytes() == before


def test_a_device_behind_a_maker_s_package_is_never_opened_by_a_replay(tmp_path):
    draft = Draft(CONFIG / "rigs" / "ni-daqmx.toml", Rig)
    save(tmp_path / "t.json", draft.text, [Probe.of_draft(draft.data, 0, draft.path)])
    assert [each.is_replayed for each in replay(tmp_path / "t.json")] == [False]
