"""How a specimen was loaded, measured from its record: holds, increments and the fastest rise."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.peak import Peak, without_spikes
from analysis.signals import noise
from daq.record import Floats, Record

# More samples than this up to the peak make a continuous record, fewer a table of readings.
_MOST_TYPED_READINGS = 100
# Shares of the peak load:
_BAND = 0.0025
_RATE_WINDOW = 0.05
_UNLOADING = 0.05
_TOO_NEAR_PEAK = 0.985

_HOLD_OVER_USUAL_DWELL = 1.5
_SHORTEST_HOLD = 2.0
_FEWEST_HELD = 2.5
_WIDEST_HOLD = 5


@dataclass(frozen=True)
class Hold:
    start: float
    end: float
    load: float


@dataclass(frozen=True, eq=False)
class LoadHistory:
    """The loading phase up to the peak."""

    time: Floats
    load: Floats
    noise: float
    is_continuous: bool
    holds: tuple[Hold, ...]
    fastest_rate: float | None
    """N/s; None without a time base."""
    rate_uncertainty: float

    @property
    def is_ramp(self) -> bool:
        """One pause, as for an alignment check, does not make a ramp a stepped test."""
        return self.is_continuous and len(self.holds) < 2

    @property
    def start(self) -> float:
        """The load that the first increment rises from."""
        return float(self.load[0]) if self.is_continuous else 0.0

    @property
    def levels(self) -> Floats:
        """The loads, below the peak, at which the test paused or a reading was written down."""
        if self.is_continuous:
            return np.array([] if self.is_ramp else [hold.load for hold in self.holds])
        levels = self.load[first_passes(self.load)]
        return np.asarray(levels[(levels > 0) & (levels < self.load[-1])])

    @property
    def largest_increment(self) -> float:
        """For a ramp, the largest rise from one sample to the next."""
        if self.is_ramp:
            return float(np.diff(np.maximum.accumulate(self.load)).max())
        return float(np.diff([self.start, *self.levels, self.load[-1]]).max())


def first_passes(load: Floats) -> np.ndarray:
    """Marks each sample that is higher than all before it, so leaving out unloading cycles."""
    return np.asarray(load > np.concatenate([[-np.inf], np.maximum.accumulate(load)[:-1]]))


def load_history(record: Record, peak: Peak) -> LoadHistory:
    assert record.load is not None
    time, load = without_spikes(record.load)
    start = record.loading_start if record.loading_start < peak.time else -np.inf
    top = int(load.argmax())
    part = slice(min(int(np.searchsorted(time, start)), top), top + 1)
    time, load = time[part], load[part]
    is_continuous = len(load) > _MOST_TYPED_READINGS
    sigma = noise(load) if is_continuous else 0.0
    holds: list[Hold] = []
    rates = [(0.0, 0.0)]
    band = _band(load, sigma)
    highest = load[0] + 2 * band
    for branch in _rising_branches(load, _UNLOADING * peak.load + 8 * sigma):
        pauses, branch_rates = _measure(time[branch], load[branch], band, peak.load, sigma)
        holds += [h for h in pauses if highest < h.load < _TOO_NEAR_PEAK * peak.load]
        rates += branch_rates
        highest = max(highest, load[branch].max() + band)
    rate, uncertainty = max(rates, key=lambda pair: pair[0] - pair[1])
    known = record.header.timed and rate > 0
    return LoadHistory(
        time, load, sigma, is_continuous, tuple(holds), rate if known else None, uncertainty
    )


def _band(load: Floats, sigma: float) -> float:
    """A whole number of the indicator's divisions, or each division would look like a hold."""
    band = max(_BAND * float(load[-1]), 6 * sigma)
    gaps = np.diff(np.unique(load))
    if not len(gaps):
        return band
    division = float(np.median(gaps))
    is_coarse = np.mean(np.diff(load) == 0) > 0.2 and band / 10 < division < 0.02 * load[-1]
    return math.ceil(band / division) * division if is_coarse else band


def _rising_branches(load: Floats, drop: float) -> Iterator[slice]:
    """From each valley to the next top, where the load then falls by more than `drop`."""
    start = 0
    while True:
        rest = load[start:]
        fallen = np.flatnonzero(np.maximum.accumulate(rest) - rest > drop)
        if not len(fallen):
            yield slice(start, len(load))
            return
        yield slice(start, start + int(rest[: fallen[0]].argmax()) + 1)
        start += int(fallen[0])
        rest = load[start:]
        risen = np.flatnonzero(rest - np.minimum.accumulate(rest) > drop)
        start += int(rest[: risen[0] if len(risen) else None].argmin())


def _measure(
    time: Floats, load: Floats, band: float, peak: float, sigma: float
) -> tuple[list[Hold], list[tuple[float, float]]]:
    """Cuts the rise into thin bands of load. A hold is a band that takes long to cross."""
    edges = np.arange(load[0] + band, load.max(), band)
    if len(edges) < 4:
        return [], []
    after = np.searchsorted(np.maximum.accumulate(load), edges)
    place = after - 1 + (edges - load[after - 1]) / (load[after] - load[after - 1])
    crossed = np.interp(place, np.arange(len(time)), time)
    # Slow by the clock alone is a pause in the readings, not in the loading.
    slow = _slow_bands(np.diff(crossed), _SHORTEST_HOLD) & _slow_bands(np.diff(place), _FEWEST_HELD)
    holds, rates = [], []
    first = 0
    for is_slow, group in itertools.groupby(slow):
        count = len(list(group))
        times = crossed[first : first + count + 1]
        first += count
        if is_slow and count <= _WIDEST_HOLD:
            within = (time >= times[0]) & (time <= times[-1])
            level = float(np.quantile(load[within], 0.5, method="nearest"))
            held = time[within & (np.abs(load - level) <= 4 * sigma)]
            holds.append(Hold(float(held[0]), float(held[-1]), level))
            continue
        width = min(max(round(_RATE_WINDOW * peak / band), 1), count)
        quickest = float((times[width:] - times[:-width]).min())
        if quickest > 0:
            rates.append((width * band / quickest, 4 * sigma / quickest))
    return holds, rates


def _slow_bands(dwell: Floats, least_excess: float) -> np.ndarray:
    """By pairs, because a hold on the edge between two bands spends its time in both."""
    usual = float(np.median(dwell))
    excess = dwell[:-1] + dwell[1:] - 2 * usual
    slow_pairs = excess > max(_HOLD_OVER_USUAL_DWELL * usual, least_excess)
    return np.asarray(np.append(slow_pairs, False) | np.insert(slow_pairs, 0, False))
