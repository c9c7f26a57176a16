"""From what an instrument reports to N, mm and mm/mm."""

from abc import abstractmethod
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from daq.record import Floats
from daq.schema import Table, Voltage, chosen_by
from daq.units import Kind, parse_any_quantity


class Typed(NamedTuple):
    value: float
    kind: Kind
    text: str


AnyQuantity = Annotated[Typed, BeforeValidator(lambda text: (*parse_any_quantity(text), text))]


class Calibration(Table):
    """Readings reach a calibration in inner units: volts, volts per volt, mm/mm and so on."""

    kind: str
    needs_balance: ClassVar[bool] = False
    """Whether a value means nothing until an unloaded reading has been taken."""

    @abstractmethod
    def check(self, reads: Kind, gives: Kind | None) -> None:
        """Raises ValueError unless this turns the one kind of quantity into the other."""

    @abstractmethod
    def apply(self, reading: Floats, zero: float | None, polarity: int) -> Floats:
        """`zero` is the reading that is to give 0."""

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """What a run stores, so that its values can be worked out again from the raw readings."""


class TwoPoint(Calibration):
    """A straight line through two (reading, true value) pairs."""

    points: tuple[tuple[AnyQuantity, AnyQuantity], tuple[AnyQuantity, AnyQuantity]]

    @model_validator(mode="after")
    def _points_differ(self) -> Self:
        if any(first.value == second.value for first, second in zip(*self.points, strict=True)):
            raise ValueError("the two points must differ in both reading and value")
        return self

    @property
    def slope(self) -> float:
        (x1, y1), (x2, y2) = self.points
        return (y2.value - y1.value) / (x2.value - x1.value)

    @property
    def intercept(self) -> float:
        x1, y1 = self.points[0]
        return y1.value - self.slope * x1.value

    def check(self, reads: Kind, gives: Kind | None) -> None:
        if gives is None:
            raise ValueError('a channel with the role "other" takes no calibration')
        if any(x.kind is not reads or y.kind is not gives for x, y in self.points):
            raise ValueError(f"each calibration point must be a pair: [{reads}, {gives}]")

    def apply(self, reading: Floats, zero: float | None, polarity: int) -> Floats:
        if zero is None:
            return polarity * (self.slope * reading + self.intercept)
        return polarity * self.slope * (reading - zero)

    def describe(self) -> dict[str, Any]:
        points = [[x.text, y.text] for x, y in self.points]
        return {
            "kind": self.kind,
            "points": points,
            "slope": self.slope,
            "intercept": self.intercept,
        }


class QuarterBridge(Calibration):
    """One active gauge. With polarity 1, compression raises the bridge's output."""

    gauge_factor: float = Field(gt=0, strict=True)
    excitation: Voltage | None = None
    needs_balance: ClassVar[bool] = True

    def check(self, reads: Kind, gives: Kind | None) -> None:
        if gives is not Kind.STRAIN:
            raise ValueError('a quarter bridge measures strain; set role = "strain"')
        if reads is not (Kind.BRIDGE_RATIO if self.excitation is None else Kind.VOLTAGE):
            raise ValueError(
                'a quarter bridge needs unit = "V" and its excitation, or unit = "mV/V" and none'
            )

    def apply(self, reading: Floats, zero: float | None, polarity: int) -> Floats:
        # Balance and polarity go in before the formula, which is not linear.
        ratio = polarity * (reading - (zero or 0.0)) / (self.excitation or 1.0)
        return 4 * ratio / (self.gauge_factor * (1 + 2 * ratio))

    def describe(self) -> dict[str, Any]:
        return {"kind": self.kind, "gauge_factor": self.gauge_factor, "excitation": self.excitation}


CALIBRATIONS: dict[str, type[Calibration]] = {
    "two-point": TwoPoint,
    "quarter-bridge": QuarterBridge,
}
AnyCalibration = Annotated[Calibration, BeforeValidator(chosen_by("kind", CALIBRATIONS))]
