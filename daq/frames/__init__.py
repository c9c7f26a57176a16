"""The frame drivers, by the name that a rig file gives them."""

from daq.frames.base import FrameSettings
from daq.frames.labjack_t7 import LabJackT7
from daq.frames.tinius_olsen import TiniusOlsen

FRAMES: dict[str, type[FrameSettings]] = {"tinius-olsen": TiniusOlsen, "labjack-t7": LabJackT7}
