"""Bytes to and from a port, over pyserial or pyvisa. Every failure becomes a DeviceError."""

import contextlib
import errno
import re
import socket
from typing import Any, Protocol

from daq.drivers.base import Port
from daq.errors import DeviceError, reason

_CHUNK = 65536
_WAIT = 0.05


class Link(Protocol):
    def write(self, data: bytes) -> None: ...

    def read(self) -> bytes:
        """What has arrived. Waits only briefly, and gives nothing if nothing came."""

    def waiting(self) -> bytes:
        """What has arrived, without waiting."""

    def close(self) -> None: ...


def serial_ports() -> list[str]:
    """From the system's own list. No port is opened."""
    from serial.tools import list_ports

    return sorted(port.device for port in list_ports.comports())


def open_link(settings: Port, prefer_visa: bool = False) -> Link:
    if prefer_visa or "::" in settings.port:
        return VisaLink(settings)
    return SerialLink(settings)


def _cannot_open(port: str, error: Exception) -> DeviceError:
    # pyserial wraps the system's error in a sentence that repeats the port.
    cause = error.__context__ if isinstance(error.__context__, OSError) else error
    why = reason(cause)
    if isinstance(cause, OSError) and cause.errno in (errno.EAGAIN, errno.EBUSY):
        why = "another program is using it"
    return DeviceError(
        f"port {port} does not open ({why}). "
        "Check the port's name and the cable, and close any program that uses it"
    )


class SerialLink:
    def __init__(self, settings: Port) -> None:
        import serial

        self._name = settings.port
        try:
            self._port = serial.serial_for_url(
                settings.port,
                baudrate=settings.baud,
                bytesize=settings.data_bits,
                parity=settings.parity[0].upper(),
                stopbits=settings.stop_bits,
                xonxoff=settings.flow_control == "xon-xoff",
                rtscts=settings.flow_control == "rts-cts",
                timeout=_WAIT,
                write_timeout=settings.timeout,
                exclusive=True,
            )
        except Exception as error:  # termios and URL handlers raise types of their own
            raise _cannot_open(settings.port, error) from error
        self._socket: socket.socket | None = getattr(self._port, "_socket", None)
        if self._socket:
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except OSError as error:
            raise self._lost(error) from error

    def read(self) -> bytes:
        try:
            data = self._port.read(1)
        except OSError as error:
            raise self._lost(error) from error
        # If the link fails just now, keep the byte: the next call meets the failure again.
        with contextlib.suppress(DeviceError):
            data += self.waiting()
        return data

    def waiting(self) -> bytes:
        try:
            if not self._socket:
                return self._port.read(self._port.in_waiting)
            # A socket's in_waiting is only ever 0 or 1.
            self._port.timeout = 0
            try:
                return self._port.read(_CHUNK)
            finally:
                self._port.timeout = _WAIT
        except OSError as error:
            raise self._lost(error) from error

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._port.close()
        if self._socket:
            self._socket.close()  # pyserial skips this when the peer has gone

    def _lost(self, error: Exception) -> DeviceError:
        return DeviceError(f"port {self._name} was lost ({reason(error)})")


def visa_resource(port: str) -> str:
    """A rig's port as a VISA resource name."""
    if "::" in port:
        return port
    if address := re.fullmatch(r"socket://(.+):(\d+)", port, re.IGNORECASE):
        return f"TCPIP::{address[1]}::{address[2]}::SOCKET"
    if com := re.fullmatch(r"COM(\d+)", port, re.IGNORECASE):
        return f"ASRL{com[1]}::INSTR"
    return f"ASRL{port}::INSTR"


class VisaLink:
    """VISA reads whole messages and drops a part on time-out, so `read` waits the full time-out."""

    def __init__(self, settings: Port) -> None:
        import pyvisa

        self._name = settings.port
        self._resource: Any = None
        try:
            manager = pyvisa.ResourceManager(settings.visa_library)
            self._resource = manager.open_resource(
                visa_resource(settings.port), open_timeout=round(settings.timeout * 1000)
            )
            self._resource.timeout = settings.timeout * 1000
            self._resource.read_termination = "\n"
            if isinstance(self._resource, pyvisa.resources.SerialInstrument):
                self._set_up_serial(settings)
        except Exception as error:  # back ends raise bare Exception
            self.close()
            raise _cannot_open(settings.port, error) from error
        self._has_spoken = False

    def _set_up_serial(self, settings: Port) -> None:
        from pyvisa.constants import ControlFlow, Parity, StopBits

        self._resource.baud_rate = settings.baud
        self._resource.data_bits = settings.data_bits
        self._resource.parity = Parity[settings.parity]
        self._resource.stop_bits = StopBits.one if settings.stop_bits == 1 else StopBits.two
        self._resource.flow_control = ControlFlow[settings.flow_control.replace("-", "_")]

    def write(self, data: bytes) -> None:
        try:
            self._resource.write_raw(data)
        except Exception as error:
            raise self._failed(error) from error
        self._has_spoken = True

    def read(self) -> bytes:
        import pyvisa

        try:
            # One bounded call: read_raw would go on for ever if no line end came.
            with self._resource.ignore_warning(pyvisa.constants.StatusCode.success_max_count_read):
                data, _ = self._resource.visalib.read(self._resource.session, _CHUNK)
        except Exception as error:
            if getattr(error, "error_code", None) == pyvisa.constants.StatusCode.error_timeout:
                return b""
            raise self._failed(error) from error
        return bytes(data)

    def waiting(self) -> bytes:
        # Reading a GPIB device that was asked nothing puts an error in its queue.
        return b""

    def close(self) -> None:
        if self._resource is not None:
            with contextlib.suppress(Exception):
                self._resource.close()

    def _failed(self, error: Exception) -> DeviceError:
        # pyvisa-py learns that a TCP connection was refused only when it is first used.
        if not self._has_spoken:
            return _cannot_open(self._name, error)
        return DeviceError(f"port {self._name} was lost ({reason(error)})")
