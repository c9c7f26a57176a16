"""What the server asks of a simulated device: bytes in, bytes out, and no I/O of its own."""

from collections.abc import Callable


class Device:
    makes_others_wait = False
    """Whether a second program waits for the port, instead of being turned away."""

    def connected(self) -> None:
        """A program has opened the port."""

    def receive(self, data: bytes) -> bytes:
        return b""

    def advance(self, seconds: float) -> bytes:
        """What the device sends unasked while `seconds` pass."""
        return b""


class LineDevice(Device):
    """A device that answers lines of text."""

    def __init__(self, answer: Callable[[str], str], ends: bytes = b"\n") -> None:
        self._answer = answer
        self._ends = ends
        self._pending = b""

    def connected(self) -> None:
        self._pending = b""

    def receive(self, data: bytes) -> bytes:
        *lines, rest = (self._pending + data).split(self._ends)
        self._pending = rest[-4096:]
        replies = (self._answer(line.decode("latin-1").strip()) for line in lines)
        return b"".join(reply.encode("latin-1") + b"\r\n" for reply in replies if reply)
