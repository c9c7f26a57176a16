"""One specimen's test, from connecting to handing its run to the unit. No Qt.

The window's buttons and the headless demo both go through this.
"""

import math
from pathlib import Path
from typing import Self

from analysis.s902.plan import plan_test
from analysis.unit import UnitFile, load_unit
from analysis.unit_edits import hand_over_run
from daq.bench_control import BenchControl
from daq.errors import InputError
from daq.files import free_name, safe_stem
from daq.recorder.client import Recording, running_recordings, start_recording
from daq.recorder.recorder import Job
from daq.rig import Rig, load_rig
from daq.schema import parse_toml


def _bench_of(rig: Rig) -> BenchControl | None:
    port = rig.simulation.control_port if rig.simulation else None
    return BenchControl(port) if port else None


class SpecimenTest:
    def __init__(self, recording: Recording, unit_file: UnitFile | None) -> None:
        """Also rejoins a recording that another window, or `columnlab record`, began."""
        self.recording = recording
        self.unit_file = unit_file
        self.plan = plan_test(unit_file.unit) if unit_file else None
        header = recording.follower.header
        self.specimen_id = header.specimen.get("id", "")
        self.bench = _bench_of(parse_toml(header.rig, Rig, Path("the run's rig")))

    @classmethod
    def start(cls, unit_file: UnitFile, specimen_id: str) -> Self:
        unit = unit_file.unit
        rig_path = unit_file.locate(unit.rig)
        number = [specimen.id for specimen in unit.specimens].index(specimen_id)
        if bench := _bench_of(load_rig(rig_path)[0]):
            bench.mount(number + 1)
        specimen = unit.specimens[number]
        job = Job(
            rig=rig_path.absolute(),
            out=free_name(unit_file.locate(f"{safe_stem(specimen_id)}.h5")).absolute(),
            specimen={
                "id": specimen_id,
                "unit": unit.name,
                "unit_file": str(unit_file.path.absolute()),
                "shape": specimen.section.shape,
                "length_mm": f"{specimen.length:.6g}",
                "thickness_mm": f"{specimen.section.thickness:.6g}",
                "area_mm2": f"{specimen.section.properties(unit.nominal.perforations).A:.6g}",
            },
            display_units=unit.units,
            first_phase="set-up",
        )
        return cls(start_recording(job), unit_file)

    def begin_alignment(self) -> list[str]:
        """Zeroes the gauges at the seating load. Gives those that had no reading to zero."""
        skipped = self.recording.zero_gauges()
        self.recording.mark_phase("alignment")
        if self.bench and self.plan:
            self.bench.pump(self.plan.alignment_load, self.plan.step, self.plan.hold)
        return skipped

    def begin_loading(self) -> None:
        self.recording.mark_phase("loading")
        if self.bench and self.plan:
            self.bench.pump(math.inf, self.plan.step, self.plan.hold)

    def hand_over(self, run: Path) -> None:
        if self.unit_file:
            hand_over_run(self.unit_file.path, self.specimen_id, run)


def running_test(unit_file: UnitFile | None) -> SpecimenTest | None:
    """A test of this unit that is being recorded; with no unit, any test that is."""
    for recording in running_recordings():
        own = recording.follower.header.specimen.get("unit_file")
        if unit_file is None:
            try:
                return SpecimenTest(recording, load_unit(Path(own)) if own else None)
            except InputError:
                return SpecimenTest(recording, None)
        if own and Path(own).resolve() == unit_file.path.resolve():
            return SpecimenTest(recording, unit_file)
    return None


def is_simulated(unit_file: UnitFile | None) -> bool:
    try:
        return bool(unit_file and load_rig(unit_file.locate(unit_file.unit.rig))[0].simulation)
    except InputError:
        return False  # starting a test says what is wrong with the rig
