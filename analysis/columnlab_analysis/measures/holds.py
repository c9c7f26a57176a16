"""Where a rising load was held. A hand jack sags in a hold, and pauses between its strokes."""

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from columnlab_analysis.measures.signals import (
    clusters,
    filter_penalty,
    interval,
    never_falling,
    smoothed,
)
from columnlab_daq.records.record import Floats

# Shares of the peak load:
_WIDE_BAND = 0.0025
_THIN_BAND = 0.0005
# Pauses that come closer together than this are a pump's strokes.
_LARGEST_STROKE = 0.015

_SHORTEST_HOLD = 2.0
_FEWEST_HELD = 1.2
_SMOOTHING_TIME = 5.0
_PLACES_TO_A_BAND = 4
# What a hold must add to a crossing, as a multiple of: a stroke's pause; the noise; the crossing.
_OVER_STROKES = 2.0
_OVER_NOISE = 6.0
_OVER_USUAL = 0.6
# A hidden hold is judged from this share of the peak load on either side of it.
_LEVER = 0.035
# The delay that it must cause: in standard errors, and as a share of the other holds' length.
_SURE_DELAY = 3.5
_LEAST_DELAY = 0.4


@dataclass(frozen=True)
class Hold:
    start: float
    end: float
    load: float
    error: float
    """The standard error of `load`."""


def find_holds(time: Floats, load: Floats, sigma: float, division: float, P_u: float) -> list[Hold]:
    """A hold is a band of load that takes far longer to cross than those on either side.

    A wide band takes in a hold that creeps. A thin one finds a hold on the shoulder of a rounded
    peak, where the load hardly rises between holds either.
    """
    step = interval(time)
    path, path_noise = _quiet_path(load, sigma, step, P_u)
    # At least two of an indicator's divisions, or each division would look like a hold.
    thinnest = max(4 * path_noise, 2 * division)
    bands = {max(share * P_u, thinnest) for share in (_WIDE_BAND, _THIN_BAND)}
    holds: list[Hold] = []
    for band in sorted(bands, reverse=True):
        for held in _pauses(path, path_noise, band, _LARGEST_STROKE * P_u, step):
            error = sigma / math.sqrt(_independent(held.stop - held.start, step))
            level = float(load[held].mean())
            if all(abs(level - known.load) > _LARGEST_STROKE / 2 * P_u for known in holds):
                holds.append(Hold(float(time[held][0]), float(time[held][-1]), level, error))
    if len(holds) > 1 and _is_noisy(sigma, P_u):
        holds += _hidden_holds(time, load, holds, sigma, P_u)
    return sorted(holds, key=lambda hold: hold.start)


def _hidden_holds(
    time: Floats, load: Floats, known: Sequence[Hold], sigma: float, P_u: float
) -> Iterator[Hold]:
    """Noise can hide a short hold in a slow rise. It still delays all of the rise after it."""
    step = interval(time)
    half = max(round(statistics.median(hold.end - hold.start for hold in known) / step / 2), 1)
    ends = np.searchsorted(time, sorted(at for hold in known for at in (hold.start, hold.end)))
    rises = np.concatenate([[0], ends, [len(time)]]).reshape(-1, 2).tolist()
    while rises:
        first, end = rises.pop()
        found = _delay(load[first:end], half, sigma * filter_penalty(step), P_u)
        if found is None:
            continue
        middle, pace = found
        held = slice(first + middle - half, first + middle + half + 1)
        # Its place in the rise is known only roughly, and so is its load.
        error = math.hypot(sigma / math.sqrt(_independent(2 * half, step)), pace * half / 2)
        yield Hold(float(time[held][0]), float(time[held][-1]), float(load[held].mean()), error)
        rises += [[first, held.start], [held.stop, end]]


def _delay(load: Floats, half: int, sigma: float, P_u: float) -> tuple[int, float] | None:
    """The sample about which a rise most surely stands still, and the rise for each sample."""
    if len(load) < 8 * half:
        return None
    pace = float(np.polyfit(np.arange(len(load)), load, 1)[0])
    if pace * len(load) < 2 * _LEVER * P_u:
        return None
    reach = min(half + int(_LEVER * P_u / pace), len(load) // 3)
    ramp = np.arange(-reach, reach + 1.0)
    # What a pause takes off a ramp. It is odd about its middle, so a smooth bend adds nothing.
    pause = -np.clip(ramp, -half, half)
    pause -= ramp * (pause @ ramp) / (ramp @ ramp)
    lost_pace = np.correlate(load, pause) / (pause @ pause)
    best = int(lost_pace.argmax())
    needed = max(_SURE_DELAY * sigma / math.sqrt(pause @ pause), _LEAST_DELAY * pace)
    is_inside = 0 < best < len(lost_pace) - 1
    return (best + reach, pace) if is_inside and lost_pace[best] > needed else None


def _pauses(
    path: Floats, path_noise: float, band: float, stroke: float, step: float
) -> Iterator[slice]:
    """Crossings are counted in samples: slow by the clock alone is a pause in the readings."""
    levels = np.arange(path[0] + band, path[-1] - band / 2, band / _PLACES_TO_A_BAND)
    if len(levels) < 4 * _PLACES_TO_A_BAND:
        return
    samples = np.arange(len(path))

    def crossing(level: Floats | float) -> Floats:
        return np.asarray(np.interp(level, path, samples))

    dwell = crossing(levels + band / 2) - crossing(levels - band / 2)
    reach = max(round(stroke / band * _PLACES_TO_A_BAND), 3 * _PLACES_TO_A_BAND)
    shortest = max(_SHORTEST_HOLD / step, _FEWEST_HELD)
    slow = np.flatnonzero(dwell > shortest)
    below, above = (side[slow] for side in _sides(dwell, reach))
    # The slower side, so that neither a seating toe nor a knee is a hold.
    sides = np.array([np.median(below, axis=1), np.median(above, axis=1)])
    usual = sides.max(axis=0)
    strokes = np.minimum(below.max(axis=1), above.max(axis=1)) - usual
    chance = sides.mean(axis=0) * _OVER_NOISE * path_noise / band
    needed = np.maximum.reduce([_OVER_STROKES * strokes, chance, _OVER_USUAL * usual])
    for group in clusters(slow[dwell[slow] - usual > np.maximum(needed, shortest)], reach // 2):
        place = group[dwell[group].argmax()]
        level = path[round(crossing(levels[place] + band * np.array([-0.5, 0.5])).mean())]
        # Less the time that the load would have spent in the band with no hold.
        passing = usual[slow.searchsorted(place)]
        first = math.ceil(crossing(level - band / 2) + passing / 2)
        last = math.floor(crossing(level + band / 2) - passing / 2)
        if first <= last:
            yield slice(first, last + 1)


def _is_noisy(sigma: float, P_u: float) -> bool:
    """Noise this wide would hide a short hold."""
    return 6 * sigma > _WIDE_BAND * P_u


def _quiet_path(load: Floats, sigma: float, step: float, P_u: float) -> tuple[Floats, float]:
    """The load made never to fall, and the noise that is left in it."""
    if _is_noisy(sigma, P_u):
        # Spend some of the time resolution on it.
        reach = min(int(_SMOOTHING_TIME / 2 / step), len(load) // 100)
        load = smoothed(load, reach)
        sigma /= math.sqrt(_independent(2 * reach + 1, step))
    return never_falling(load), sigma


def _independent(count: int, step: float) -> float:
    """What `count` samples are worth, once a filter has made neighbours alike."""
    return max(count / filter_penalty(step) ** 2, 1)


def _sides(dwell: Floats, reach: int) -> tuple[Floats, Floats]:
    """For each place, the dwells within `reach` below it and above it, less its own band."""
    around = sliding_window_view(np.pad(dwell, reach, "edge"), 2 * reach + 1)
    width = reach - _PLACES_TO_A_BAND - 1
    return around[:, :width], around[:, -width:]
