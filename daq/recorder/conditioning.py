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
    def __init__(self, channel: RigChannel, stale_after: float | None) -> None:
        """A channel that never turns stale is a typed one."""
        self.channel = channel
        self.info = channel.describe(stale_after)
        self.has_read = False
        self.latest_time, self.latest_value = -math.inf, math.nan
        self._latest_cause = Cause.NONE
        self._stale_after = stale_after or math.inf
        self._zero: float | None = None
        self._recent: deque[Reading] = deque(maxlen=_ZERO_READINGS)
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
        samples["time"] = np.maximum.accumulate(np.maximum(samples["time"], self.latest_time))
        samples["value"] = self.channel.convert(samples["raw"], self._zero)
        unusable = ~np.isfinite(samples["value"]) & (samples["cause"] == Cause.NONE)
        samples["value"][unusable] = np.nan
        samples["cause"][unusable] = Cause.OVERLOAD
        self._count += len(samples)
        self.has_read |= bool((samples["cause"] == Cause.NONE).any())
        self.latest_time, _, self.latest_value, cause = samples[-1].item()
        self._latest_cause = Cause(cause)
        return samples, events

    @property
    def latest_unzeroed(self) -> float:
        return self._unzeroed(self._recent[-1].raw)

    def fault(self, now: float, late_after: float) -> str:
        """Why there is no present value; empty if there is one."""
        if self._latest_cause:
            return self._latest_cause.label
        return "stale" if not self.info.is_typed and now - self.latest_time > late_after else ""

    def present(self, now: float) -> float | None:
        has_value = math.isfinite(self.latest_value) and not self.fault(now, self._stale_after)
        return self.latest_value if has_value else None

    def steady_reading(self, now: float) -> float:
        """The mean of the last few raw readings, to zero on."""
        if not self._recent or now - self._recent[-1].time > self._stale_after:
            raise DeviceError(f'"{self.channel.name}" has no present reading.')
        since = self._recent[-1].time - (0 if self.info.is_typed else _ZERO_SPAN)
        return statistics.fmean(r.raw for r in self._recent if r.time >= since)

    def set_zero(self, raw: float, now: float, kind: str = "zero") -> Event:
        self._zero = raw
        data = {"raw": raw, "unzeroed": self._unzeroed(raw), "from_sample": self._count}
        verb = "zeroed" if kind == "zero" else "balanced"
        return Event(
            time=now,
            kind=kind,
            message=f'"{self.channel.name}" was {verb} at {raw:.6g} {self.channel.unit}.',
            data={"channel": self.channel.name, **data},
        )

    def _unzeroed(self, raw: float) -> float:
        return float(self.channel.convert(np.array([raw]), None)[0])

    def _fault_events(self, reading: Reading) -> list[Event]:
        """One event for each spell of a fault; every sample in it still carries the cause."""
        previous = self._last_fault.get(reading.cause, -math.inf)
        self._last_fault[reading.cause] = reading.time
        if not reading.detail or reading.time - previous < max(_QUIET_TIME, self._stale_after):
            return []
        message = f'"{self.channel.name}" has no value: {reading.detail}.'
        data = {"channel": self.channel.name}
        return [Event(time=reading.time, kind=reading.cause.label, message=message, data=data)]
