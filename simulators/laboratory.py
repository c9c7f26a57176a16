"""The whole simulated laboratory: the bench, wired to its instruments and served."""

from simulators.bench import Bench
from simulators.device import LineDevice
from simulators.indicator import Indicator
from simulators.scanner import Scanner
from simulators.server import Server


class _BenchIndicator(Indicator):
    def __init__(self, bench: Bench) -> None:
        super().__init__(bench.load)
        self._bench = bench

    def connected(self) -> None:
        super().connected()
        self._bench.recording_began()


def serve_bench(bench: Bench, speed: float = 1.0) -> Server:
    devices = {
        "indicator": _BenchIndicator(bench),
        "scanner": Scanner(bench.volts),
        "control": LineDevice(bench.command),
    }
    return Server(devices, bench.advance, speed)
