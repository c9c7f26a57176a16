"""A Tinius Olsen screw frame. Like the real one, it keeps moving when its link drops.

Where the real one's behaviour is not known, each possibility is a setting.
"""

import math
import re
from typing import Literal

from columnlab_simulators.devices.device import Device
from columnlab_simulators.physics.bench import INCH, Bench

_FULL_SCALE = 30_000
# By series: the load cell's code and capacity, and the command that reads the travel.
_SERIES = {"H5K": (81, 100_000, "RP"), "1000": (6, 10_000, "R2")}
# mm/s. Friction ends the last of a run-down.
_AT_REST = 1e-4


class TiniusOlsen(Device):
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._pending = b""
        self._follows_empty_line = False
        self._velocity = 0.0
        self._zero = 0.0
        self.series: Literal["H5K", "1000"] = "H5K"
        self.in_inches = False
        """Speeds are then inches a minute, and travel is in thousandths of an inch."""
        self.reply_end = b"\r"
        self.unknown_reply: str | None = None
        """To a line that is no command: silence, "?" or an empty line."""
        self.lag = 0.02
        """The motor's time constant, in seconds."""
        self.set_speed = 1.0
        self.closing = 0
        """1 while the crosshead is told to go down, -1 while it is told to go up."""
        self.is_jammed = False
        self.misses_end_of_pulse = False
        """Only a stop proper, which follows an empty line, then stops it."""
        self.frozen_position: float | None = None

    @property
    def is_stopped(self) -> bool:
        return self.closing == 0

    def receive(self, data: bytes) -> bytes:
        *lines, self._pending = (self._pending + data).split(b"\r")
        replies = (self._execute(line.decode("latin-1")) for line in lines)
        return b"".join(reply.encode() + self.reply_end for reply in replies if reply is not None)

    def advance(self, seconds: float) -> bytes:
        wanted = self.closing * self.set_speed * self._unit / 60
        excess = self._velocity - wanted
        share_left = math.exp(-seconds / self.lag)
        distance = wanted * seconds + excess * self.lag * (1 - share_left)
        self._velocity = wanted + excess * share_left
        if self.is_stopped and abs(self._velocity) < _AT_REST:
            self._velocity = 0.0
        if distance and not self.is_jammed:
            self._bench.specimen.press(distance)
        return b""

    @property
    def _unit(self) -> float:
        return INCH if self.in_inches else 1.0

    def _execute(self, command: str) -> str | None:
        specimen = self._bench.specimen
        cell_code, capacity, travel_command = _SERIES[self.series]
        ends_pulse = command == "WS" and not self._follows_empty_line
        self._follows_empty_line = not command
        if ends_pulse and self.misses_end_of_pulse:
            return ""
        if command in ("WS", "WF", "WR"):
            self.closing = {"WS": 0, "WF": -1, "WR": 1}[command]
        elif re.fullmatch(r"WV\d+\.\d", command) and 1 <= float(command[2:]) <= 1500:
            self.set_speed = float(command[2:])
        elif command == "WP":
            self._zero = specimen.travel
        elif command == "RC":
            return str(cell_code)
        elif command == "RL":
            return str(-round(specimen.load / capacity * _FULL_SCALE))
        elif command == travel_command:
            travel = specimen.travel if self.frozen_position is None else self.frozen_position
            return str(-round(1000 * (travel - self._zero) / self._unit))
        else:
            return self.unknown_reply
        return ""
