"""One channel's readings become samples: calibrated, zeroed, and in time order."""

import math
import statistics
from collections import deque

import numpy as np

from daq.drivers.base import Reading
from daq.errors import DeviceError
from daq.record import SAMPLE, Cause, Event, Samples
from daq.rig import RigChannel

_ZERO_READINGS = 5
_ZERO_SPAN = 2.0
_QUIET_TIME = 5.0


class Conditioner:
    def __init__(self, channel: RigChannel, stale_after: float) -> None:
        self.channel = channel
        self._stale_after = stale_after
        self._zero: float | None = None
        self._recent: deque[Reading] = deque(maxlen=_ZERO_READINGS)
        self._last_time = -math.inf
        self._count = 0
        self._last_fault: dict[Cause, float] = {}

    def condition(self, readings: list[Reading]) -> tuple[Samples, list[Event]]:
        events = []
        for reading in readings:
            if reading.cause:
                events += self._fault_events(reading)
                self._recent.clear()
                continue
            self._recent.append(reading)
            calibration = self.channel.calibration
            if self._zero is None and calibration and calibration.needs_balance:
                events.append(self.set_zero(reading.raw, reading.time, "balance"))
        samples = np.array([(r.time, r.raw, 0.0, r.cause) for r in readings], SAMPLE)
        samples["time"] = np.maximum.accumulate(np.maximum(samples["time"], self._last_time))
        self._last_time = float(samples["time"][-1])
        samples["value"] = self.channel.convert(samples["raw"], self._zero)
        unusable = ~np.isfinite(samples["value"]) & (samples["cause"] == Cause.NONE)
        samples["value"][unusable] = np.nan
        samples["cause"][unusable] = Cause.OVERLOAD
        self._count += len(samples)
        return samples, events

    def steady_reading(self, now: float) -> float:
        """The mean of the last few raw readings, to zero on."""
        if not self._recent or now - self._recent[-1].time > self._stale_after:
            raise DeviceError(f'"{self.channel.name}" has no present reading.')
        since = self._recent[-1].time - _ZERO_SPAN
        return statistics.fmean(r.raw for r in self._recent if r.time >= since)

    def set_zero(self, raw: float, now: float, kind: str = "zero") -> Event:
        self._zero = raw
        verb = "zeroed" if kind == "zero" else "balanced"
        return Event(
            time=now,
            kind=kind,
            message=f'"{self.channel.name}" was {verb} at {raw:.6g} {self.channel.unit}.',
            data={"channel": self.channel.name, "raw": raw, "from_sample": self._count},
        )

    def _fault_events(self, reading: Reading) -> list[Event]:
        """One event for each spell of a fault; every sample in it still carries the cause."""
        previous = self._last_fault.get(reading.cause, -math.inf)
        self._last_fault[reading.cause] = reading.time
        if not reading.detail or reading.time - previous < max(_QUIET_TIME, self._stale_after):
            return []
        message = f'"{self.channel.name}" has no value: {reading.detail}.'
        data = {"channel": self.channel.name}
        return [Event(time=reading.time, kind=reading.cause.label, message=message, data=data)]
