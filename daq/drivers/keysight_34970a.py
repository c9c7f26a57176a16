"""Keysight (HP, Agilent) 34970A scanner: DC volts on every channel, one sweep for each request."""

import math
import re
import time
from typing import Literal

from daq.clock import Clock
from daq.drivers.base import Driver, Input, Instrument, Reading
from daq.drivers.lines import LineSplitter
from daq.drivers.links import Link, open_link
from daq.errors import DeviceError
from daq.record import OVERLOAD_MARK, Cause
from daq.schema import Duration
from daq.units import Kind, Unit, find_unit

_MODELS = ("34970A", "34972A", "DAQ970A")
_RANGES = (0.1, 1, 10, 100, 300)
_CYCLES = (0.02, 0.2, 1, 2, 10, 20, 100, 200)
_RESET_TIME = 3.0
# The reading's width is fixed, so a lost or added character shows.
_READING = re.compile(rb"([+-]\d\.\d{8}E[+-]\d\d),\+?(\d+\.\d+),\+?(\d{3})")


class Keysight34970A(Instrument):
    flow_control: Literal["none", "xon-xoff", "rts-cts"] = "xon-xoff"
    interval: Duration = 0.25
    timeout: Duration = 3.0
    nplc: float = 1

    def check_input(self, wired: Input) -> None:
        where = f'channel "{wired.channel}"'
        slot, channel = divmod(wired.number, 100)
        unit = find_unit(wired.unit)
        if not (1 <= slot <= 3 and 1 <= channel <= 40):
            raise ValueError(f"{where}: the input is the slot and two digits, such as 101")
        if unit is None or unit.kind is not Kind.VOLTAGE:
            raise ValueError(f'{where}: the scanner reads volts; set unit = "V" and a calibration')
        if wired.range is not None and round(wired.range, 9) not in _RANGES:
            raise ValueError(f"{where}: the range is 0.1, 1, 10, 100 or 300 V")
        if self.nplc not in _CYCLES:
            raise ValueError(f'instrument "{self.name}": nplc is one of {_CYCLES}')

    def make_driver(self, inputs: tuple[Input, ...], clock: Clock) -> Driver:
        return ScannerDriver(self, inputs, clock)


def setup_commands(inputs: tuple[Input, ...], nplc: float) -> list[str]:
    """CONF replaces the scan list and turns the reading's fields off, so those come after it."""
    commands = []
    for span in dict.fromkeys(wired.range for wired in inputs):
        channels = _channel_list([wired.number for wired in inputs if wired.range == span])
        commands += [
            f"CONF:VOLT:DC {'AUTO' if span is None else f'{span:g}'},{channels}",
            f"VOLT:DC:NPLC {nplc:g},{channels}",
        ]
    return [
        *commands,
        f"ROUT:SCAN {_channel_list([wired.number for wired in inputs])}",
        "FORM:READ:CHAN ON",
        "FORM:READ:TIME ON",
        "FORM:READ:TIME:TYPE REL",
        "TRIG:SOUR IMM",
        "TRIG:COUN 1",
    ]


def _channel_list(numbers: list[int]) -> str:
    return f"(@{','.join(map(str, sorted(numbers)))})"


def parse_sweep(line: bytes, channels: list[int]) -> list[tuple[float, float]] | None:
    """Volts and seconds into the sweep for `channels`, which ascend; None for any other line."""
    fields = line.strip().split(b",")
    if len(fields) != 3 * len(channels):
        return None
    sweep = []
    for place, channel in enumerate(channels):
        match = _READING.fullmatch(b",".join(fields[3 * place : 3 * place + 3]))
        if match is None or int(match[3]) != channel:
            return None
        sweep.append((float(match[1]), float(match[2])))
    return sweep


class ScannerDriver:
    """A time-out raises DeviceError: only opening again proves that replies are in step."""

    _link: Link
    _splitter: LineSplitter
    _lines: list[bytes | None]

    def __init__(self, settings: Keysight34970A, inputs: tuple[Input, ...], clock: Clock) -> None:
        self._settings = settings
        self._inputs = tuple(sorted(inputs, key=lambda wired: wired.number))
        self._clock = clock
        self._volts_per_unit = [
            (find_unit(wired.unit) or Unit(Kind.VOLTAGE, 1)).factor for wired in self._inputs
        ]

    def open(self) -> str:
        self._link = open_link(self._settings, prefer_visa=True)
        self._splitter = LineSplitter(longest=8192)
        self._lines = []
        identity = self._identify()
        for command in ("ABOR", "*RST", "*CLS", "*OPC?"):
            self._send(command)
        # An identity asked for by an earlier, failed attempt may still be on its way.
        deadline = time.monotonic() + self._settings.timeout + _RESET_TIME
        while self._reply(deadline).lstrip(b"+") != b"1":
            pass
        for command in setup_commands(self._inputs, self._settings.nplc):
            self._send(command)
            self._send("SYST:ERR?")
            answer = self._reply().decode("ascii", "replace")
            if not re.match(r"\+?0,", answer):
                raise DeviceError(
                    f'the scanner refused "{command}" with {answer}. '
                    "Check the rig's inputs against the cards in its slots"
                )
        return identity

    def read(self) -> list[Reading]:
        if self._lines:
            raise DeviceError("the scanner sent a reply that nothing had asked for")
        asked = self._clock.now()
        self._send("READ?")
        line = self._reply()
        answered = self._clock.now()
        sweep = parse_sweep(line, [wired.number for wired in self._inputs])
        if sweep is None:
            # The rest of a split reply, or a reset by hand, would spoil every later sweep.
            raise DeviceError(f"the scanner's reply {repr(line[:60])[1:]} is not a sweep")
        readings = []
        for wired, factor, (volts, offset) in zip(
            self._inputs, self._volts_per_unit, sweep, strict=True
        ):
            at = min(asked + offset, answered)
            if abs(volts) >= OVERLOAD_MARK:
                detail = "the signal is out of range, or its wire is open"
                readings.append(Reading(wired.number, at, math.nan, Cause.OVERLOAD, detail))
            else:
                readings.append(Reading(wired.number, at, volts / factor))
        return readings

    def close(self) -> None:
        if hasattr(self, "_link"):
            self._link.close()

    def _identify(self) -> str:
        self._send("*IDN?")
        deadline = time.monotonic() + self._settings.timeout
        heard = ""
        while True:
            try:
                reply = self._reply(deadline).decode("ascii", "replace").strip()
            except DeviceError:
                if not heard:
                    raise
                raise DeviceError(
                    f"the device on {self._settings.port} answers {heard[:60]!r}, so it is not "
                    "a 34970A. Check the port and its baud rate"
                ) from None
            # Late replies from before the link was lost come first.
            if "".join(reply.split(",")[1:2]).strip() in _MODELS:
                return reply
            heard = reply

    def _send(self, command: str) -> None:
        self._link.write(command.encode("ascii") + b"\n")

    def _reply(self, deadline: float | None = None) -> bytes:
        deadline = deadline or time.monotonic() + self._settings.timeout
        while not self._lines:
            if time.monotonic() > deadline:
                raise DeviceError(
                    f"no reply came from {self._settings.port} in time. "
                    "Check the cable, the baud rate, and that the scanner is on"
                )
            self._lines = self._splitter.feed(self._link.read())
        return self._lines.pop(0) or b""
