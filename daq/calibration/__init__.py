"""From what an instrument reports to N, mm and mm/mm."""

from typing import Annotated

from pydantic import BeforeValidator

from daq.calibration.base import Calibration
from daq.calibration.bridges import FORMULAS, Bridge, IndicatedStrain
from daq.calibration.linear import Direct, FittedTable, RatedOutput, TwoPoint
from daq.schema import chosen_by

CALIBRATIONS: dict[str, type[Calibration]] = {
    "direct": Direct,
    "rated-output": RatedOutput,
    "two-point": TwoPoint,
    "table": FittedTable,
    **dict.fromkeys(FORMULAS, Bridge),
    "indicated-strain": IndicatedStrain,
}
AnyCalibration = Annotated[Calibration, BeforeValidator(chosen_by("kind", CALIBRATIONS))]
