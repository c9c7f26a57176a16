"""What the window shows of a record at one instant, live or replayed."""

from dataclasses import dataclass

import numpy as np

from analysis.alignment import Alignment, alignment_at, alignment_check, present_value
from analysis.signals import mean_at, thinned
from daq.record import Channel, Floats, Phase, Record

_POINTS_TO_A_CURVE = 3000

Curve = tuple[Floats, Floats]


@dataclass(frozen=True)
class Shown:
    """A value, or why there is none."""

    value: float | None
    fault: str = ""


@dataclass(frozen=True)
class Readout:
    phase: Phase
    load: Shown
    peak: Shown
    strain: Shown
    shortening: Shown
    alignment: Alignment
    alignment_is_final: bool
    """Once loading begins the check stands: a buckling specimen's gauges part for other reasons."""


@dataclass(frozen=True)
class Curves:
    """Each is (x, load)."""

    gauges: dict[str, Curve]
    mean_strain: Curve
    shortening: Curve


def readout(record: Record, time: float) -> Readout:
    phases = {phase for start, phase in record.phase_marks() if start <= time}
    is_final = {"alignment", "loading"} <= phases
    peak = record.until(time).peak_load
    return Readout(
        phase=record.phase_at(time),
        load=_mean_now(record.with_role("load"), time),
        peak=Shown(peak, "no reading" if peak is None else ""),
        strain=_mean_now(record.with_role("strain"), time),
        shortening=_mean_now(record.with_role("shortening"), time),
        alignment=alignment_check(record, 0.0) if is_final else alignment_at(record, time),
        alignment_is_final=is_final,
    )


def _mean_now(channels: tuple[Channel, ...], time: float) -> Shown:
    if not channels:
        return Shown(None, "not measured")
    total = 0.0
    for channel in channels:
        value, fault = present_value(channel, time)
        if value is None:
            return Shown(None, fault)
        total += value
    return Shown(total / len(channels))


def curves(record: Record, time: float = np.inf) -> Curves:
    """From the last zero up to `time`, on the load's own time base so that its peak is drawn."""
    start = record.last_zero(time)
    loads = record.load.between(start, time) if record.load else None
    times, load = (loads.time, loads.value) if loads else (np.empty(0), np.empty(0))
    gauges, transducers = (
        tuple(channel.between(start, time) for channel in record.with_role(role))
        for role in ("strain", "shortening")
    )

    def curve(x: Floats) -> Curve:
        thin_x, thin_load = thinned(_POINTS_TO_A_CURVE, x, load)
        return thin_x, thin_load

    return Curves(
        gauges={gauge.info.name: curve(gauge.at(times)) for gauge in gauges},
        mean_strain=curve(mean_at(gauges, times)),
        shortening=curve(mean_at(transducers, times)),
    )
