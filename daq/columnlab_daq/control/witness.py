"""One signal's word on whether the frame is moving, judged against that signal's own noise."""

import itertools
import math
import statistics
from collections import deque
from dataclasses import dataclass
from enum import Enum, auto

from columnlab_daq.control.frame import SLOWEST_SPEED
from columnlab_daq.control.signals import Sample

# Seconds. A screw frame at its slowest, 1 mm a minute, goes 0.01 mm in this time.
SHORTEST_WATCH = 0.6
# A control loop turns a hundred times a second, so this is ten seconds or more.
_SAMPLES_KEPT = 1000
_SAMPLES_FOR_NOISE = 40
# Second differences ignore a steady rise. Of white noise, their median size is 1.65 sigma.
_MEDIAN_OVER_SIGMA = 1.65
# Two readings of a still signal differ by more than this only once in 40,000 times.
_SIGMAS = 6
_DIVISIONS_OF_FLICKER = 1.5


class Motion(Enum):
    UNSURE = auto()
    STILL = auto()
    CLOSING = auto()
    OPENING = auto()


@dataclass(frozen=True)
class Sensitivity:
    """How small a change counts as movement, in the signal's unit."""

    least: float
    most: float
    """However noisy it is: a bad sensor must not prove a moving frame still."""
    coarsest_division: float = 0.0
    is_travel: bool = True
    fall_allowance: float = 1.0


# A position comes from an encoder, which can only flicker by a count.
ENCODER = Sensitivity(least=0.002, most=0.002)
# The coarsest dial in use reads to 0.0005 in.
GAUGE = Sensitivity(least=0.004, most=0.04, coarsest_division=0.013)


def load_cell(expected_load: float) -> Sensitivity:
    """Yielded steel relaxes between still platens, so a fall counts for less than a rise."""
    return Sensitivity(
        least=0.0025 * expected_load, most=0.02 * expected_load, is_travel=False, fall_allowance=4
    )


class Witness:
    def __init__(self, sensitivity: Sensitivity) -> None:
        self._sensitivity = sensitivity
        self._samples: deque[Sample] = deque(maxlen=_SAMPLES_KEPT)
        self._noise: float | None = None
        self._smallest_step = math.inf

    def add(self, sample: Sample) -> None:
        if self._samples:
            last = self._samples[-1]
            if sample.time <= last.time:
                return
            if sample.value != last.value:
                self._smallest_step = min(self._smallest_step, abs(sample.value - last.value))
        self._samples.append(sample)
        self._noise = None

    @property
    def noise(self) -> float:
        """The largest change that its noise explains."""
        if self._noise is None:
            scatter = _SIGMAS * self._sigma()
            self._noise = min(max(scatter, self._sensitivity.least), self._sensitivity.most)
        return self._noise

    @property
    def tolerance(self) -> float:
        """A dial with no noise to speak of still flickers between two of its divisions."""
        if self._smallest_step > self._sensitivity.coarsest_division:
            return self.noise
        return max(self.noise, _DIVISIONS_OF_FLICKER * self._smallest_step)

    @property
    def watch_time(self) -> float:
        """Long enough for the slowest frame to go twice as far as noise can hide."""
        if not self._sensitivity.is_travel:
            return SHORTEST_WATCH
        return max(2 * self.tolerance / SLOWEST_SPEED, SHORTEST_WATCH)

    @property
    def period(self) -> float:
        if len(self._samples) < 2:
            return 0.0
        return self._samples[-1].time - self._samples[-2].time

    def motion(self, since: float, caution: float = 1.0) -> Motion:
        """Of late, and only by readings taken from `since` on.

        With a `caution` of 2 it takes twice the change, and looks back twice as far.
        """
        watch_time = caution * self.watch_time
        stretch = self._stretch(since, watch_time)
        if not stretch:
            return Motion.UNSURE
        latest = stretch[0]
        earliest = stretch[-1]
        change = latest.value - earliest.value
        tolerance = caution * self.tolerance
        if change > tolerance:
            return Motion.CLOSING
        if -change > tolerance * self._sensitivity.fall_allowance:
            return Motion.OPENING
        if latest.time - earliest.time >= watch_time:
            return Motion.STILL
        return Motion.UNSURE

    def is_alive(self, since: float) -> bool:
        """One number, over and over, could come from a sensor that has frozen."""
        values = {sample.value for sample in self._stretch(since, math.inf)}
        return len(values) > 1

    def _stretch(self, since: float, length: float) -> list[Sample]:
        """The latest samples, newest first, that span `length`."""
        stretch: list[Sample] = []
        for sample in reversed(self._samples):
            if sample.time < since:
                break
            stretch.append(sample)
            if stretch[0].time - sample.time >= length:
                break
        return stretch

    def _sigma(self) -> float:
        recent = itertools.islice(reversed(self._samples), _SAMPLES_FOR_NOISE)
        values = [sample.value for sample in recent]
        steps = [after - before for before, after in itertools.pairwise(values)]
        bends = [abs(after - before) for before, after in itertools.pairwise(steps)]
        return statistics.median(bends or [0.0]) / _MEDIAN_OVER_SIGMA
