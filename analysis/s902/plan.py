"""What to know before the first specimen is cut: its length, and how to load it."""

import math
from dataclasses import dataclass

from analysis.alignment import DEFAULT_SHARE_OF_ULTIMATE
from analysis.s902.findings import at_most
from analysis.s902.length import LengthRule, length_rule
from analysis.sections.properties import Properties
from analysis.unit import Unit
from daq.units import KSI, Display, Kind

LARGEST_STEP_SHARE = 0.10
# 9.4 gives 3 ksi and 21 MPa a minute. Plan to the lower, and find fault only above the higher.
PLANNED_STRESS_RATE = 3 * KSI / 60
ALLOWED_STRESS_RATE = 21 / 60
_MOST_STEPS = 1000


@dataclass(frozen=True)
class Plan:
    section: Properties
    length: LengthRule
    expected_load: float
    is_expected_load_given: bool
    """If not, it is the squash load A_N F_yN."""
    step: float
    hold: float
    highest_rate: float
    alignment_load: float

    @property
    def steps(self) -> list[float]:
        count = math.floor(self.expected_load / self.step * (1 + 1e-9))
        return [self.step * number for number in range(1, min(count, _MOST_STEPS) + 1)]

    @property
    def seating_load(self) -> float:
        return self.expected_load / 15


def plan_test(unit: Unit) -> Plan:
    section = unit.nominal.section.properties(unit.nominal.perforations)
    expected = unit.loading.expected_load or section.A * unit.nominal.yield_stress
    # The squash load can be twice the true one, and the step must stay within 10 % of that.
    share = LARGEST_STEP_SHARE if unit.loading.expected_load else LARGEST_STEP_SHARE / 2
    shown = Display(unit.units).factor(Kind.FORCE)
    return Plan(
        section=section,
        length=length_rule(section, unit.nominal.perforations),
        expected_load=expected,
        is_expected_load_given=unit.loading.expected_load is not None,
        step=unit.loading.step or shown * _round_down(share * expected / shown),
        hold=unit.loading.hold,
        highest_rate=PLANNED_STRESS_RATE * section.A,
        alignment_load=unit.loading.alignment_load or DEFAULT_SHARE_OF_ULTIMATE * expected,
    )


def _round_down(value: float) -> float:
    """To two figures, so that an operator can keep the step in mind."""
    place = math.pow(10, math.floor(math.log10(value)) - 1)
    return math.floor(value / place * (1 + 1e-9)) * place


def describe_plan(plan: Plan, show: Display) -> list[tuple[str, str]]:
    section, rule = plan.section, plan.length
    base = "L_p" if rule.three_L_p else "W"
    length = f"{show.length(rule.least)} to {show.length(rule.greatest)}"
    if rule.must_be_long:
        length += f": {rule.clause} demands more than 20 r, so Equation 2 will apply"
    origin = (
        "as given" if plan.is_expected_load_given else "A_N F_yN, for want of loading.expected_load"
    )
    steps = f"{show.force(plan.step)}, held for {plan.hold:g} s each"
    if not at_most(plan.step, LARGEST_STEP_SHARE * plan.expected_load):
        steps += ". WARNING: 9.3 allows at most 10 % of the expected load"
    return [
        (
            "Section",
            f"A_N = {show.area(section.A)}, W = {show.length(section.W)}, r = "
            f"{show.length(section.r)}",
        ),
        (
            f"Least length ({rule.clause})",
            f"3 {base} = 3 x {show.length(rule.least / 3)} = {show.length(rule.least)}",
        ),
        ("20 r (8.1.1)", f"20 x {show.length(section.r)} = {show.length(rule.twenty_r)}"),
        ("Permitted length", length),
        ("Expected ultimate load", f"{show.force(plan.expected_load)} ({origin})"),
        ("Seating load", show.force(plan.seating_load)),
        ("Alignment load", show.force(plan.alignment_load)),
        ("Load step (9.3)", steps),
        (
            "Loads",
            f"{', '.join(show.number(load, Kind.FORCE) for load in plan.steps)} "
            f"{show.unit(Kind.FORCE)}",
        ),
        (
            "Highest rate (9.4)",
            f"{show.force(60 * plan.highest_rate)} a minute: at least "
            f"{math.ceil(plan.step / plan.highest_rate)} s to a step",
        ),
    ]
