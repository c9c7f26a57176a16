"""What the recorder asks of a driver."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from pydantic import Field

from daq.clock import Clock
from daq.errors import DeviceError
from daq.record import Cause
from daq.schema import Duration, Name, Table


class NoReply(DeviceError):
    """The instrument was silent, and the driver is ready to try again on the same link."""


class Input(NamedTuple):
    """A rig channel, as its instrument sees it."""

    channel: str
    number: int
    unit: str
    range: float | None


@dataclass(frozen=True, slots=True)
class Reading:
    """One input's number, in the rig's unit; or NaN, with its cause and what was received."""

    input: int
    time: float
    raw: float
    cause: Cause = Cause.NONE
    detail: str = ""


class Driver(Protocol):
    """`open` and `read` raise DeviceError; the recorder then closes and opens again."""

    def open(self) -> str:
        """Connects, sets the device up, and gives its identity."""

    def read(self) -> list[Reading]:
        """The readings since the last call. Never blocks for much longer than the time-out."""

    def close(self) -> None:
        """Frees the port. Safe in any state."""


class Port(Table):
    port: Name
    baud: int = Field(default=9600, gt=0, lt=2**31)
    data_bits: Literal[7, 8] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1
    flow_control: Literal["none", "xon-xoff", "rts-cts"] = "none"
    visa_library: str = "@py"
    timeout: Duration = 2.0


class Instrument(Port):
    """An `[[instrument]]` table. Each driver adds its own settings and defaults."""

    name: Name
    driver: str
    interval: Duration = 0.1

    @property
    def poll_interval(self) -> float:
        """Seconds from one request to the next; 0 for a device that streams."""
        return self.interval

    def check_input(self, wired: Input) -> None:
        """Raises ValueError if the device has no such input."""
        if wired.range is not None:
            raise ValueError(f'channel "{wired.channel}": the {self.driver} driver takes no range')

    @abstractmethod
    def make_driver(self, inputs: tuple[Input, ...], clock: Clock) -> Driver: ...
