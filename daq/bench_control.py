"""The hands of the operator on a simulated bench: mount a specimen, pump the jack, shift it."""

import json
import socket
from typing import Any

from daq.errors import DeviceError, reason


class BenchControl:
    def __init__(self, port: int) -> None:
        self._port = port

    def mount(self, number: int) -> None:
        """A fresh specimen, pumped up to a seating load."""
        self._send(f"mount {number}")

    def pump(self, goal: float, step: float = 0.0, hold: float = 0.0) -> None:
        """Up to `goal` or to failure, with a hold at each multiple of `step`."""
        self._send(f"pump {goal} {step} {hold}")

    def shift(self, dx: float, dy: float) -> None:
        self._send(f"shift {dx} {dy}")

    def centre(self) -> None:
        self.shift(*self.state()["eccentricity"])

    def state(self) -> dict[str, Any]:
        return self._send("state")

    def _send(self, line: str) -> dict[str, Any]:
        try:
            with socket.create_connection(("127.0.0.1", self._port), timeout=3) as connection:
                connection.sendall(line.encode() + b"\n")
                with connection.makefile("rb") as replies:
                    return dict(json.loads(replies.readline()))
        except (OSError, ValueError) as error:
            raise DeviceError(
                f"The simulated bench on port {self._port} does not answer ({reason(error)}). "
                'Start it with "columnlab simulate" or "columnlab demo".'
            ) from error
