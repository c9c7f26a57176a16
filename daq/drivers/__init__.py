"""The drivers, by the name that a rig file gives them."""

from daq.drivers.ascii_line import AsciiLine
from daq.drivers.base import Instrument
from daq.drivers.keysight_34970a import Keysight34970A
from daq.drivers.typed import Typed

INSTRUMENTS: dict[str, type[Instrument]] = {
    "ascii-line": AsciiLine,
    "keysight-34970a": Keysight34970A,
    "typed": Typed,
}
