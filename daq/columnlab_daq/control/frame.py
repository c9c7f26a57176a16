"""What test control asks of a load frame."""

import hashlib
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Protocol

from columnlab_daq.base.errors import ColumnLabError, DeviceError
from columnlab_daq.base.schema import Duration, Table
from columnlab_daq.calibration.base import Day
from columnlab_daq.control.signals import Sample
from columnlab_daq.drivers.base import Port
from columnlab_daq.records.schedule import Schedule

TICK = 0.01
"""Real seconds from one turn of the control loop to the next."""
LARGEST_STEP = 0.005
"""Of the expected load. A rate is judged over 2 % of it, so one step must be well under that."""
SLOWEST_SPEED = 1 / 60
"""In mm/s: that of a screw frame at 1 mm a minute."""


class NotReady(ColumnLabError):
    """Arming must wait, for the operator or for the first readings."""


@dataclass(frozen=True)
class Report:
    """What a frame has measured of itself. An acknowledgement is never part of it."""

    position: Sample | None = None
    """In mm, closing positive, from any origin."""
    is_enabled: bool | None = None
    """The level at a servo's enable terminal."""


class Frame(Protocol):
    """Any method may raise DeviceError; the controller then stops the frame."""

    stiffness: float | None
    """Turns `pushed` into travel. None under load control, where no travel is commanded."""
    finest_step: float
    """The least load that it can add."""
    pushed: float
    """The rise in load that the commands since arming should have given."""
    is_taking_up: bool
    """While a servo is being enabled near contact, where it may let the load down a little."""

    def open(self) -> str:
        """Connects, and gives its identity once its own report shows that it has stopped."""

    def look(self, now: float) -> Report:
        """Called on every tick, in every state. It connects again if it must."""

    def arm(self, schedule: Schedule, load: float) -> None:
        """Moves nothing. Raises ColumnLabError if it cannot keep the schedule from this load."""

    def drive(self, now: float, demand: float, rate: float, load: Sample) -> None:
        """Brings the load toward `demand`, which is rising at `rate`. Called on every tick."""

    def rest(self, now: float) -> None:
        """Stays still, but armed. Called on every tick."""

    def creep(self, now: float, speed: float) -> None:
        """For a proof with no specimen: closes at `speed`, in mm/s. Called on every tick."""

    def order_stop(self) -> None:
        """Sends the order, in any state. Whether it was obeyed is for the caller to measure."""

    def close(self) -> None:
        """Frees the port, and sends nothing."""


def open_frame(frame: Frame) -> str:
    """Gives its identity. A failure names the frame, since it could be an instrument's."""
    try:
        return frame.open()
    except DeviceError as error:
        raise DeviceError(f"The frame: {error}.") from error


class Proof(Table):
    """What a laboratory found when it tried its frame with no specimen."""

    date: Day
    passed: bool
    frame: str
    fingerprint: str
    """Of the settings that were tried."""
    findings: tuple[str, ...]


class FrameSettings(Port):
    """The `[frame]` table."""

    driver: str
    timeout: Duration = 0.3
    signal_timeout: Duration = 1.0
    """How late a load or travel reading may be before the frame stops."""
    proof: Proof | None = None

    has_watchdog: ClassVar[bool] = False
    """Without one, a guardian process stands by to stop it."""

    @abstractmethod
    def make_frame(self, speed: float) -> Frame:
        """`speed` is that of the run's clock."""

    @property
    def caution(self) -> str:
        """What is told on every arming."""
        return ""

    @property
    def fingerprint(self) -> str:
        """Defaults are left out, so that a setting that a later release adds voids no proof."""
        settings = self.model_dump_json(exclude={"proof"}, exclude_defaults=True)
        return hashlib.sha256(settings.encode()).hexdigest()[:12]

    @property
    def is_proved(self) -> bool:
        if self.proof is None:
            return False
        return self.proof.passed and self.proof.fingerprint == self.fingerprint

    def describe_proof(self) -> str:
        if self.proof is None:
            return "The frame has not been proved."
        if not self.proof.passed:
            return f"The frame failed its proof on {self.proof.date}."
        if not self.is_proved:
            return f"The frame's settings have changed since its proof on {self.proof.date}."
        findings = " ".join(self.proof.findings)
        return f"The frame was proved on {self.proof.date}, with no specimen. {findings}"
