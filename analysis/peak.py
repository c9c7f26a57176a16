"""The ultimate load of a record, and whatever casts doubt on it."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.signals import noise
from daq.record import Cause, Channel, Floats, Record

_NEARBY = 5
_SPIKE_OVER_NEARBY_STEPS = 4
_SMALLEST_SPIKE = 0.005
_NEAR_PEAK = 0.97
_GAP_OVER_USUAL_INTERVAL = 10
_SHORTEST_GAP = 1.0
_CLIPPED_SAMPLES = 8


@dataclass(frozen=True)
class Peak:
    load: float
    time: float
    spikes: tuple[tuple[float, float], ...]
    """The time and load of each lone sample that was higher, and was passed over."""
    clipped: bool
    gap: bool
    still_rising: bool
    outside_loading: bool


def lone_spikes(values: Floats) -> np.ndarray:
    """Marks samples that leap above both neighbours by far more than the load has been moving."""
    marks = np.zeros(len(values), bool)
    if len(values) < _NEARBY:
        return marks
    steps = np.abs(np.diff(values))
    # For each sample, the largest of the steps before its own; at the start, of those after it.
    padded = np.concatenate([np.zeros(_NEARBY + 1), steps])
    usual = sliding_window_view(padded, _NEARBY).max(axis=1)[: len(values)]
    for place in range(3):
        usual[place] = steps[place + 1 : place + 1 + _NEARBY].max(initial=0)
    before = np.concatenate([values[1:2], values[:-1]])
    after = np.concatenate([values[1:], values[-2:-1]])
    leap = values - np.maximum(before, after)
    threshold = np.maximum(_SPIKE_OVER_NEARBY_STEPS * usual, _SMALLEST_SPIKE * np.abs(values))
    marks = leap > np.maximum(threshold, 6 * noise(values))
    # After a spike the load is back where it was; after a true peak it has collapsed.
    marks &= np.abs(after - before) < leap
    # A short table of readings ends at its peak, however big the last step.
    marks[-1] &= len(values) > 4 * _NEARBY
    return np.asarray(marks)


def without_spikes(load: Channel) -> tuple[Floats, Floats]:
    """The times and loads of the valid samples."""
    valid = np.isfinite(load.value)
    time, value = load.time[valid], load.value[valid]
    # A spike hides any that follows it closely, so look again once it is gone.
    for _ in range(_NEARBY):
        keep = ~lone_spikes(value)
        if keep.all():
            break
        time, value = time[keep], value[keep]
    return time, value


def find_peak(record: Record) -> Peak | None:
    """From the load channel's own samples, over the whole run. None if no load is positive."""
    load = record.load
    if load is None:
        return None
    time, value = without_spikes(load)
    if not len(value) or value.max() <= 0:
        return None
    top = int(value.argmax())
    P_u = float(value[top])
    higher = load.value > P_u
    causes = _causes_beside(load, value >= _NEAR_PEAK * P_u, time)
    return Peak(
        load=P_u,
        time=float(time[top]),
        spikes=tuple(zip(load.time[higher].tolist(), load.value[higher].tolist(), strict=True)),
        clipped=Cause.OVERLOAD in causes or _has_flat_top(value, top),
        gap=bool(causes - {Cause.OVERLOAD}) or (record.header.timed and _has_pause(time, top)),
        still_rising=bool(value[top:].min() >= P_u - max(0.01 * P_u, 8 * noise(value))),
        outside_loading=record.phase_at(float(time[top])) != "loading",
    )


def _causes_beside(load: Channel, near_peak: np.ndarray, time: Floats) -> set[Cause]:
    """Why samples next to those near the peak have no value."""
    missing = np.flatnonzero(load.cause)
    following = np.searchsorted(time, load.time[missing])
    beside = (
        near_peak[np.clip(following - 1, 0, None)]
        | near_peak[np.clip(following, None, len(time) - 1)]
    )
    return {Cause(cause) for cause in np.unique(load.cause[missing[beside]])}


def _has_pause(time: Floats, top: int) -> bool:
    intervals = np.diff(time)
    if len(intervals) < 4 * _NEARBY:
        return False
    longest = max(_GAP_OVER_USUAL_INTERVAL * float(np.median(intervals)), _SHORTEST_GAP)
    return bool(intervals[max(top - 1, 0) : top + 1].max() > longest)


def _has_flat_top(value: Floats, top: int) -> bool:
    """A saturated amplifier repeats one number exactly, straight after a brisk or noisy rise."""
    repeats = int(np.argmax(np.append(value[top:], np.nan) != value[top]))
    lead_in = value[max(top - 4 * _NEARBY, 0) : top + 1]
    if repeats < _CLIPPED_SAMPLES or len(lead_in) < 3:
        return False
    repeats_on_the_way = int((np.diff(lead_in) == 0).sum())
    return repeats_on_the_way < len(lead_in) / 3
