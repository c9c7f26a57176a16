"""What another package needs to add an instrument. docs/instruments.md has an example."""

from daq.clock import Clock
from daq.drivers.base import Driver, Input, Instrument, Reading
from daq.drivers.links import open_link
from daq.errors import DeviceError
from daq.record import Cause

__all__ = ["Cause", "Clock", "DeviceError", "Driver", "Input", "Instrument", "Reading", "open_link"]
