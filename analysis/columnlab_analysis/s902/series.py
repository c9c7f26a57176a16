"""Appendix B: a series of test units that differ in one thing."""

import bisect
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from columnlab_analysis.s902 import equations
from columnlab_analysis.s902.comparable import invalid_units, require_alike
from columnlab_analysis.s902.evaluation import Evaluation
from columnlab_analysis.s902.findings import Finding, at_most
from columnlab_analysis.sections.shapes import SAME_DIMENSION, Given
from columnlab_daq.base.errors import InputError
from columnlab_daq.base.units import Kind

Parameter = Literal["thickness", "yield stress"]

_FOLLOWS_THICKNESS = {"thickness", "inside_radius", "area", "radius_of_gyration"} | {
    "Ix", "Iy", "J", "Cw", "xo", "yo",
}  # fmt: skip


@dataclass(frozen=True)
class SeriesResult:
    A: float
    A_eu: float | None
    """None when a unit is invalid."""
    pair: tuple[Evaluation, Evaluation]
    findings: tuple[Finding, ...]


def series(
    units: Sequence[Evaluation], parameter: Parameter, value: float, area: float | None = None
) -> SeriesResult:
    """B-2: A_eu at a thickness or yield stress that was not tested."""
    if len(units) < 2:
        raise InputError("A series needs at least two test units (S902 B-1.1). Name another.")
    for other in units[1:]:
        varying = _FOLLOWS_THICKNESS if parameter == "thickness" else {"yield_stress"}
        require_alike(
            units[0], other, varying, f"only the {parameter} may differ in a series (S902 B-1)"
        )
    units = sorted(units, key=lambda unit: _value(unit, parameter))
    values = [_value(unit, parameter) for unit in units]
    _require_within_reach(units, values, parameter, value)
    upper = min(max(bisect.bisect_left(values, value), 1), len(units) - 1)
    first, second = units[upper - 1], units[upper]
    A = _area(first, second, parameter, value, area)
    findings = invalid_units(units)
    if findings or first.n is None or second.n is None:
        return SeriesResult(A, None, (first, second), findings)
    A_eu = equations.ab(A, first.n, second.n, values[upper - 1], values[upper], value)
    if A_eu <= 0:
        raise InputError("Extrapolating these two units leaves no area. Test a unit nearer to it.")
    if A_eu > A:
        findings = (Finding("10.2", "ok", f"A_eu is capped at A = {first.show.area(A)}."),)
    return SeriesResult(A, min(A_eu, A), (first, second), findings)


def _value(unit: Evaluation, parameter: Parameter) -> float:
    return unit.nominal.t if parameter == "thickness" else unit.F_yN


def _require_within_reach(
    units: Sequence[Evaluation], values: list[float], parameter: Parameter, value: float
) -> None:
    def text(number: float) -> str:
        return units[0].show.text(number, Kind.LENGTH if parameter == "thickness" else Kind.STRESS)

    for low, high in itertools.pairwise(values):
        if math.isclose(low, high, rel_tol=SAME_DIMENSION):
            raise InputError(
                f"Two units have the same {parameter}, {text(low)}. Name only one of them."
            )
        if not at_most(high / low, 1.5):
            raise InputError(
                f"The {parameter} steps from {text(low)} to {text(high)}, a ratio of "
                f"{high / low:.2f}, "
                "and S902 B-1.2 allows 1.5. Test a unit between them."
            )
    if not (at_most(0.8 * values[0], value) and at_most(value, 1.2 * values[-1])):
        raise InputError(
            f"{text(value)} is more than 20 % outside the tested {text(values[0])} to "
            f"{text(values[-1])}, which S902 10.8 and B-1.4 forbid. Test a unit nearer to it."
        )


def _area(
    first: Evaluation, second: Evaluation, parameter: Parameter, value: float, area: float | None
) -> float:
    """The least cross-sectional area of the section that is asked for."""
    if area is not None:
        return area
    if parameter == "yield stress":
        return first.nominal.A
    nominal = first.unit.nominal
    if isinstance(nominal.section, Given):
        raise InputError(
            'A section given by its properties has no area at another thickness. Add "--area".'
        )
    changes = {"thickness": value}
    if "inside_radius" in nominal.section.dimensions():
        radii = [
            unit.unit.nominal.section.dimensions()["inside_radius"] for unit in (first, second)
        ]
        line = np.polyfit([first.nominal.t, second.nominal.t], radii, 1)
        changes["inside_radius"] = max(float(np.polyval(line, value)), 0.0)
    try:
        return nominal.section.model_copy(update=changes).properties(nominal.perforations).A
    except ValueError as error:
        raise InputError(f"The section cannot be that thick: {error}.") from error
