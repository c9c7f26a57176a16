"""With no checksum, a lost or doubled byte shows only as a number laid out unlike the others."""

import re
from collections import defaultdict, deque

from columnlab_daq.drivers.base import BadLine
from columnlab_daq.records.record import Cause

# A new layout that comes this often, of that many lines, is the device's own.
_REPEATS_TO_ACCEPT = 3
_OF_LINES = 8
_LINES_TO_PROVE = 3
_CHANGES_TO_PROVE = 8

# Nothing that prints a number in its shortest form would send these.
_FIXED_WIDTH = re.compile(r"[ +-]*0\d| *\+.*[eE]")
_FIXED_DECIMALS = re.compile(r".*\.\d+0(?:[eE]|$)")


class Trait:
    """Something that a device's lines have in common. Only a proved one refuses a line."""

    def __init__(self, is_fixed: bool = False) -> None:
        self._is_fixed = is_fixed
        self._usual: object = None
        self._lines = 0
        self._misfits: deque[tuple[int, object]] = deque(maxlen=_OF_LINES)
        self.run = 0
        """How many lines have had it."""
        self.is_proved = False

    def fits(self, found: object) -> bool:
        self._lines += 1
        if found == self._usual:
            self.run += 1
            return True
        if self.is_proved:
            self._misfits.append((self._lines, found))
            recent = [each for line, each in self._misfits if self._lines - line < _OF_LINES]
            if recent.count(found) < _REPEATS_TO_ACCEPT:
                return False
        self._usual = found
        self._misfits.clear()
        self.run = 1
        self.is_proved = self._is_fixed
        return True

    def prove(self) -> None:
        self.is_proved = self.run >= _LINES_TO_PROVE


class Layout:
    """Of one input's number. Many devices print freely, so a trait must first be proved."""

    def __init__(self, is_fixed: bool = False) -> None:
        self._width = Trait(is_fixed)
        self._decimals = Trait(is_fixed)
        self._unit = Trait(is_fixed=True)
        self._sign = Trait()
        self._digits_by_sign: defaultdict[bool, set[int]] = defaultdict(set)
        self._previous = ""
        self._changes = 0
        self._has_ended_in_zero = False

    def check(self, raw: float, text: str, width: int = 0, unit: str = "") -> float:
        """Gives `raw`, which was sent as `text`. `width` counts the padding before it too."""
        digits = text.lstrip(" +-")
        has_exponent = "E" in digits or "e" in digits
        decimals = len(digits) - (0 if has_exponent else len(digits.partition(".")[0]))
        width_fits = self._width.fits(width or len(text))
        decimals_fit = self._decimals.fits(decimals)
        unit_fits = not unit or self._unit.fits(unit)
        has_sign = text.lstrip(" ")[:1] in "+-"
        sign_fits = raw == 0 or self._sign.fits(has_sign)
        if not (width_fits and decimals_fit and unit_fits and sign_fits):
            why = "it is laid out unlike the readings before it, so a byte may be damaged"
            raise BadLine(Cause.GARBLED, why, raw)
        if not self._sign.is_proved and text.startswith("+"):
            self._sign.prove()  # so a number with no sign may have lost its minus
        if not self._width.is_proved:
            self._weigh_width(text, len(digits), has_sign)
        if decimals and not self._decimals.is_proved:
            self._weigh_decimals(text)
        return raw

    def _weigh_width(self, text: str, digits: int, has_sign: bool) -> None:
        if self._width.run == 1:
            self._digits_by_sign.clear()
        self._digits_by_sign[has_sign].add(digits)
        has_grown = len(self._digits_by_sign[has_sign]) > 1
        if has_grown or _FIXED_WIDTH.match(text):
            self._width.prove()

    def _weigh_decimals(self, text: str) -> None:
        if self._decimals.run == 1:
            self._changes = 0
            self._has_ended_in_zero = False
        self._changes += text != self._previous
        self._previous = text
        self._has_ended_in_zero |= text.endswith("0")
        is_steady = self._has_ended_in_zero and self._changes >= _CHANGES_TO_PROVE
        if is_steady or _FIXED_DECIMALS.match(text):
            self._decimals.prove()
