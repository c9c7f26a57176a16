"""The rig file: which instruments are connected, and what each of their inputs measures."""

from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from daq.calibration import AnyCalibration
from daq.drivers import INSTRUMENTS
from daq.drivers.base import Input, Instrument
from daq.drivers.typed import Typed
from daq.frames import FRAMES
from daq.frames.base import FrameSettings
from daq.record import ROLE_UNITS, AlignmentRule, ChannelInfo, Floats, Role
from daq.schema import (
    Coordinate,
    Name,
    Strain,
    Table,
    Voltage,
    chosen_by,
    parse_toml,
    read_toml_text,
    require_distinct,
    suggest,
)
from daq.units import find_unit

_DEFAULT_RULE = AlignmentRule()

BLANK_RIG = """\
[[instrument]]
name = "indicator"
driver = "ascii-line"

[[channel]]
name = "load"
instrument = "indicator"
input = 1
role = "load"
"""


class RigChannel(Table):
    name: Name
    instrument: str
    input: int = Field(default=1, ge=1, strict=True)
    role: Role
    unit: str
    polarity: Literal[1, -1] = 1
    range: Voltage | None = None
    calibration: AnyCalibration | None = None
    position: tuple[Coordinate, Coordinate] | None = None

    @model_validator(mode="after")
    def _unit_suits_role(self) -> Self:
        gives, example = ROLE_UNITS.get(self.role, (None, ""))
        if gives is None and self.calibration is None:
            return self
        unit = find_unit(self.unit)
        if unit is None:
            raise ValueError(
                f'unit "{self.unit}" is not known. Give what the instrument reports, '
                "such as lbf, kN, mm, microstrain or V"
            )
        if self.calibration:
            self.calibration.check(unit.kind, gives)
        elif unit.kind is not gives:
            raise ValueError(
                f'unit "{self.unit}" measures {unit.kind}, but a {self.role} channel needs '
                f"{gives}, such as {example}. Correct the unit or add a calibration"
            )
        return self

    def convert(self, raw: Floats, zero: float | None) -> Floats:
        """Values in inner units. `zero` is the raw reading that is to give 0."""
        unit = find_unit(self.unit)
        factor = unit.factor if unit and self.role != "other" else 1.0
        if self.calibration is None:
            return self.polarity * factor * (raw - (zero or 0.0))
        with np.errstate(all="ignore"):
            return self.calibration.apply(
                raw * factor, None if zero is None else zero * factor, self.polarity
            )

    def describe(self, stale_after: float | None) -> ChannelInfo:
        calibration = self.calibration.describe() if self.calibration else {"kind": "direct"}
        return ChannelInfo(
            name=self.name,
            role=self.role,
            units=ROLE_UNITS.get(self.role, (None, self.unit))[1],
            raw_units=self.unit,
            instrument=self.instrument,
            calibration={**calibration, "polarity": self.polarity},
            stale_after=stale_after,
            is_typed=stale_after is None,
            position=self.position,
        )


class Alignment(Table):
    gauges: tuple[str, ...] = ()
    limit_percent: float = Field(default=_DEFAULT_RULE.limit_percent, gt=0, lt=100, strict=True)
    floor: Strain = _DEFAULT_RULE.floor


class Simulation(Table):
    """Present when the instruments are simulated; every run of the rig then says so."""

    speed: float = Field(default=1.0, ge=1, le=1000)
    control_port: int | None = Field(default=None, gt=0, lt=65536)


class Rig(Table):
    instruments: tuple[
        Annotated[Instrument, BeforeValidator(chosen_by("driver", INSTRUMENTS))], ...
    ] = Field(alias="instrument")
    channels: tuple[RigChannel, ...] = Field(alias="channel", min_length=1)
    alignment: Alignment = Field(default_factory=Alignment)
    frame: Annotated[FrameSettings, BeforeValidator(chosen_by("driver", FRAMES))] | None = None
    simulation: Simulation | None = None

    @model_validator(mode="after")
    def _wiring_is_sound(self) -> Self:
        names = [instrument.name for instrument in self.instruments]
        require_distinct(names, "instruments")
        require_distinct((channel.name for channel in self.channels), "channels")
        for channel in self.channels:
            if channel.instrument not in names:
                raise ValueError(
                    f'channel "{channel.name}": no instrument is named "{channel.instrument}". '
                    + suggest(channel.instrument, names)
                )
        for instrument in self.instruments:
            inputs = self.inputs_of(instrument)
            if not inputs:
                raise ValueError(f'instrument "{instrument.name}" has no [[channel]]; add one')
            if len({wired.number for wired in inputs}) < len(inputs):
                raise ValueError(f'two channels read the same input of "{instrument.name}"')
            for wired in inputs:
                instrument.check_input(wired)
        if sum(channel.role == "load" for channel in self.channels) > 1:
            raise ValueError('only one channel can have the role "load"; make the rest "other"')
        return self

    @model_validator(mode="after")
    def _alignment_gauges_exist(self) -> Self:
        gauges = self.alignment.gauges
        strain = [channel.name for channel in self.channels if channel.role == "strain"]
        for name in gauges:
            if name not in strain:
                raise ValueError(f'alignment.gauges: "{name}" is not a strain channel')
        if gauges and (len(gauges) < 3 or len(set(gauges)) < len(gauges)):
            raise ValueError("alignment.gauges must name three or more gauges, each once")
        return self

    @model_validator(mode="after")
    def _frame_can_be_watched(self) -> Self:
        if self.frame is None:
            return self
        typed = [each.name for each in self.instruments if isinstance(each, Typed)]
        if not {"load", "shortening"} <= {
            c.role for c in self.channels if c.instrument not in typed
        }:
            raise ValueError(
                "a driven frame needs a load and a shortening channel that are not typed"
            )
        if self.frame.port in (each.port for each in self.instruments):
            raise ValueError("the frame needs a port of its own")
        return self

    def inputs_of(self, instrument: Instrument) -> tuple[Input, ...]:
        return tuple(
            Input(channel.name, channel.input, channel.unit, channel.range)
            for channel in self.channels
            if channel.instrument == instrument.name
        )


def load_rig(path: Path) -> tuple[Rig, str]:
    """The rig, and the file's text for the run to keep."""
    text = read_toml_text(path)
    return parse_toml(text, Rig, path), text
