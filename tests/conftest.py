import gc
import json
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from columnlab._cli import main
from columnlab._examples import copy_examples, write_simulated_rig
from columnlab_daq.recorder.client import running_recordings
from columnlab_simulators.laboratory import serve_bench
from columnlab_simulators.physics.sensors import UnkindBench
from columnlab_simulators.server import Server
from tests.support import Counter, one_indicator_rig

# The longest tests wait on a simulated bench.
WAITING = ("tests/gui/windows/", "tests/columnlab/", "tests/gui/live/", "tests/daq/recorder/")
# One process has each group, so that they never all calculate, nor all wait.
GROUPS = {
    "calculating": ("tests/analysis/", "tests/daq/control/"),
    "creeping": ("tests/columnlab/test_prove.py", "tests/columnlab/test_drive.py::test_a_whole"),
}

pytest.register_assert_rewrite("tests.daq.control.world", "tests.daq.drivers.cases")
os.environ["QT_QPA_PLATFORM"] = "offscreen"
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Searching every library's objects for cycles, again and again, took a tenth of the suite's time.
gc.set_threshold(50_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """In parallel, the long tests go first and the short ones fill in at the end."""
    if not hasattr(config, "workerinput"):
        return
    items.sort(key=lambda item: [not item.nodeid.startswith(folder) for folder in WAITING])
    for item in items:
        for name, members in GROUPS.items():
            if item.nodeid.startswith(members):
                item.add_marker(pytest.mark.xdist_group(name))


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    # Numbering it would list thousands of others first.
    folder = Path(tempfile.mkdtemp(prefix="home", dir=tmp_path_factory.getbasetemp()))
    monkeypatch.setenv("COLUMNLAB_HOME", str(folder))
    yield folder
    for recording in running_recordings():
        recording.finish()


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as exit_:
            main([str(argument) for argument in arguments])
        return Outcome(exit_.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def laboratory(tmp_path):
    """Starts a simulated bench, and writes rig.toml and unit.toml for it in tmp_path."""
    servers = []

    def start(speed=1.0, frame=None):
        bench = UnkindBench()
        servers.append(serve_bench(bench, speed, frame).__enter__())
        copy_examples(tmp_path, "unit.toml")
        write_simulated_rig(tmp_path / "rig.toml", servers[-1].ports, speed, frame)
        bench.devices, bench.cables = servers[-1].devices, servers[-1].cables
        return bench

    yield start
    for server in servers:
        # Or a recorder would wait for ever to see its frame stop.
        for cable in server.cables.values():
            cable.is_pulled = False
            cable.commands.mend()
    for recording in running_recordings():
        recording.finish()
    for server in servers:
        server.__exit__()


@pytest.fixture
def counter(tmp_path):
    device = Counter()
    with Server({"i": device}) as server:
        device.rig = one_indicator_rig(tmp_path, server.ports["i"], 'timeout = "0.5 s"')
        yield device
