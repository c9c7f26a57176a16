"""Appendix A's input: one load and shortening at each level, D_u, and the seating shift."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.loading import first_passes
from analysis.s902.specimens import Measured
from analysis.signals import mean_at
from daq.record import Floats

SAME_LEVEL = 0.01
# Shares of the ultimate load:
_DEFAULT_STEP = 0.05
_FIT_REACH = 0.0125
_TYPED_NOISE = 0.001
_LEAST_NOISE = 0.0002
_STRAIGHT_PART_BELOW = 0.62
_STRAIGHT_SPAN = 0.14
# A share of D_u:
_OFF_THE_LINE = 0.002


class Unusable(Exception):
    """The shortening cannot serve Appendix A. The message says why."""


@dataclass(frozen=True, eq=False)
class Shortening:
    """As measured: `toe` has not been taken off."""

    P: Floats
    D: Floats
    """NaN at a level that this specimen has no reading for."""
    D_u: float
    toe: float | None
    """Where the straight early part meets zero load; None if there is no such part."""


def load_levels(specimens: Sequence[Measured], step: float | None) -> Floats:
    """The unit's levels, below its lowest ultimate load. The specimens' order does not matter."""
    lowest = min(each.peak.load for each in specimens)
    own = [each.history.levels for each in specimens]
    own = [levels[levels < lowest] for levels in own]
    if any(map(len, own)) or not any(each.history.is_ramp for each in specimens):
        return max(own, key=lambda levels: (len(levels), (-levels).tolist()))
    return _even_levels(step, lowest)


def _even_levels(step: float | None, P_u: float) -> Floats:
    step = max(step or _DEFAULT_STEP * P_u, P_u / 200)
    return np.arange(step, P_u * (1 - _FIT_REACH), step)


def intermediate_readings(
    measured: Measured, step: float | None
) -> list[tuple[float, float | None, float | None]]:
    """Load, mean shortening and mean strain, as measured, at each step and at P_u (11.5)."""
    history, P_u = measured.history, measured.peak.load
    levels = _even_levels(step, P_u) if history.is_ramp else history.levels
    loads = np.append(levels[levels >= history.load[0]], P_u)
    reached = np.searchsorted(np.maximum.accumulate(history.load), loads)
    if history.is_ramp:
        loads = history.load[reached]
    columns = [
        mean_at(measured.record.with_role(role), history.time)[reached]
        for role in ("shortening", "strain")
    ]
    return [
        (float(load), float(D) if np.isfinite(D) else None, float(e) if np.isfinite(e) else None)
        for load, D, e in zip(loads, *columns, strict=True)
    ]


def take_readings(measured: Measured, levels: Floats) -> Shortening:
    history, P_u = measured.history, measured.peak.load
    channels = measured.record.with_role("shortening")
    zeroed = measured.record.last_zero(measured.peak.time)
    channels = tuple(channel.between(zeroed, np.inf) for channel in channels)
    D_all = mean_at(channels, history.time)
    band = (
        max(5 * history.noise, _LEAST_NOISE * P_u) if history.is_continuous else _TYPED_NOISE * P_u
    )
    # On a flat peak a later D_u would inflate every A_ei.
    top = int(np.argmax(history.load >= P_u - band))
    if not np.isfinite(D_all[top]):
        raise Unusable("there is no shortening reading at the ultimate load")
    usable = np.isfinite(D_all) & (np.arange(len(D_all)) <= top)
    if history.is_continuous:
        usable &= history.load >= np.maximum.accumulate(history.load) - 2 * band
    else:
        usable &= first_passes(history.load)
    time, P, D = history.time[usable], history.load[usable], D_all[usable]
    if len(P) < 2:
        raise Unusable("there is no reading below the ultimate load; take finer steps")
    for channel in channels:
        first, last = channel.at(time[[0, -1]])
        if last <= first:
            raise Unusable(
                f'"{channel.info.name}" does not grow with the load; it runs the wrong way or is '
                "stuck, so check its polarity and its mounting"
            )
    if history.is_continuous:
        readings = [_recorded_reading(measured, time, P, D, level) for level in levels]
    else:
        readings = [_typed_reading(P, D, level) for level in levels]
    at_levels = np.array(readings).reshape(-1, 2).T
    own = at_levels if history.is_continuous else np.array([P, D])
    return Shortening(
        at_levels[0], at_levels[1], float(D[-1]), _toe(own[0], own[1], P_u, D[-1] - D[0])
    )


def _typed_reading(P: Floats, D: Floats, level: float) -> tuple[float, float]:
    nearest = int(np.abs(P - level).argmin())
    if abs(P[nearest] - level) <= SAME_LEVEL * level * (1 + 1e-9):
        return P[nearest], D[nearest]
    return level, float(np.interp(level, P, D, left=np.nan, right=np.nan))


def _recorded_reading(
    measured: Measured, time: Floats, P: Floats, D: Floats, level: float
) -> tuple[float, float]:
    """The mean over a hold at the level, or else a straight-line fit where the load passes it."""
    history = measured.history
    for hold in history.holds:
        held = (time >= hold.start) & (time <= hold.end)
        if abs(hold.load - level) <= SAME_LEVEL * level and held.any():
            return float(P[held].mean()), float(D[held].mean())
    near = np.abs(P - level) <= _FIT_REACH * measured.peak.load
    if near.sum() < 3 or not P[near].min() < level < P[near].max():
        return level, _between_neighbours(P, D, level, 8 * _FIT_REACH * measured.peak.load)
    return level, float(np.polyfit(P[near] - level, D[near], 1)[1])


def _between_neighbours(P: Floats, D: Floats, level: float, widest: float) -> float:
    after = int(np.argmax(level <= P))
    if after == 0 or P[after] - P[after - 1] > widest:
        return np.nan
    return float(np.interp(level, P[after - 1 : after + 1], D[after - 1 : after + 1]))


def _toe(P: Floats, D: Floats, P_u: float, travel: float) -> float | None:
    """Seating and buckling both soften the curve, so its stiffest stretch is the straight one."""
    early = np.isfinite(D) & (P > 0) & (_STRAIGHT_PART_BELOW * P_u >= P)
    P, D = P[early], D[early]
    ends = np.searchsorted(P, P + _STRAIGHT_SPAN * P_u)
    stretches = [(first, int(last)) for first, last in enumerate(ends) if last < len(P)]
    if not stretches:
        return None

    def line(first: int, last: int) -> Floats:
        return np.asarray(np.polyfit(P[first : last + 1], D[first : last + 1], 1))

    first, last = min(stretches, key=lambda stretch: line(*stretch)[0])
    while True:
        on_line = np.abs(np.polyval(line(first, last), P) - D) <= _OFF_THE_LINE * travel
        if first > 0 and on_line[first - 1]:
            first -= 1
        elif last + 1 < len(P) and on_line[last + 1]:
            last += 1
        else:
            slope, toe = line(first, last)
            return float(toe) if slope > 0 else None
