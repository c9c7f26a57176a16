"""Whether test units may be set beside one another."""

import math
from collections.abc import Sequence
from typing import Any

from columnlab_analysis.s902.evaluation import Evaluation
from columnlab_analysis.s902.findings import Finding
from columnlab_analysis.sections.shapes import SAME_DIMENSION
from columnlab_daq.base.errors import InputError


def invalid_units(units: Sequence[Evaluation]) -> tuple[Finding, ...]:
    return tuple(
        Finding(finding.clause, "invalid", f"{unit.file.path}: {finding.message}")
        for unit in units
        for finding in unit.findings
        if finding.severity == "invalid"
    )


def require_alike(first: Evaluation, second: Evaluation, varying: set[str], rule: str) -> None:
    one, other = (
        {
            **dict(nominal.section),
            "yield_stress": nominal.yield_stress,
            "perforations": nominal.perforations,
        }
        for nominal in (first.unit.nominal, second.unit.nominal)
    )
    for key in one:
        if key not in varying and not _alike(one[key], other.get(key)):
            raise InputError(
                f"{first.file.path} and {second.file.path} differ in {key.replace('_', ' ')}, "
                f"but {rule}."
            )


def _alike(one: Any, other: Any) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=SAME_DIMENSION, abs_tol=1e-6)
    if isinstance(one, str) or one is None or other is None:
        return bool(one == other)
    one, other = list(one), list(other)
    return len(one) == len(other) and all(map(_alike, one, other))
