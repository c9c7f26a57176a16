"""Clause 12.2: two laboratories' results for one section."""

from columnlab_analysis.s902.comparable import invalid_units, require_alike
from columnlab_analysis.s902.evaluation import Evaluation
from columnlab_analysis.s902.findings import Finding, at_most, judged


def compare_laboratories(
    first: Evaluation, second: Evaluation
) -> tuple[float | None, tuple[Finding, ...]]:
    """12.2: the difference between two A_euN as a share of their mean, and the findings."""
    require_alike(first, second, set(), "S902 12.2 compares tests of one nominal section")
    if first.A_euN is None or second.A_euN is None:
        return None, invalid_units([first, second])
    difference = abs(first.A_euN - second.A_euN) / ((first.A_euN + second.A_euN) / 2)
    message = (
        f"A_euN is {first.show.area(first.A_euN)} and {first.show.area(second.A_euN)}, which "
        f"differ by {100 * difference:.1f} % of their mean; the limit is 10 %."
    )
    return difference, (judged("12.2", at_most(difference, 0.1), message),)
