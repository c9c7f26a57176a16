"""The whole simulated laboratory: the bench, wired to its instruments and served."""

from simulators.bench import Bench
from simulators.device import Device, LineDevice
from simulators.indicator import Indicator
from simulators.labjack_t7 import LabJackT7
from simulators.scanner import Scanner
from simulators.server import Server
from simulators.tinius_olsen import TiniusOlsen


class _BenchIndicator(Indicator):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench.load)
        self._bench = bench

    def connected(self) -> None:
        super().connected()
        self._bench.recording_began()


def make_frame(kind: str, bench: Bench, speed: float) -> TiniusOlsen | LabJackT7:
    return TiniusOlsen(bench) if kind == "tinius-olsen" else LabJackT7(bench, speed)


def serve_bench(bench: Bench, speed: float = 1.0, frame: str | None = None) -> Server:
    control = LineDevice(bench.command)
    control.makes_others_wait = True
    devices: dict[str, Device] = {"frame": make_frame(frame, bench, speed)} if frame else {}
    devices |= {
        "indicator": _BenchIndicator(bench),
        "scanner": Scanner(bench.volts),
        "control": control,
    }
    return Server(devices, bench.advance, speed)
