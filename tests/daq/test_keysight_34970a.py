import contextlib
import os
import sys
import threading

import pytest

from daq.clock import Clock
from daq.drivers.base import Input
from daq.drivers.keysight_34970a import Keysight34970A, parse_sweep
from daq.drivers.links import visa_resource
from daq.errors import DeviceError
from daq.record import Cause
from simulators.device import LineDevice
from simulators.scanner import Scanner
from simulators.server import Server
from tests.support import closed_port

VOLTS = {101: 0.0025, 102: 0.5, 105: 3.0}
INPUTS = (Input("c", 105, "mV", 10), Input("a", 101, "V", 0.1), Input("b", 102, "V", 0.1))


@contextlib.contextmanager
def driver_at(port, inputs=INPUTS):
    table = {"name": "s", "driver": "keysight-34970a", "port": port, "timeout": "0.5 s"}
    with contextlib.closing(
        Keysight34970A.model_validate(table).make_driver(inputs, Clock())
    ) as driver:
        yield driver


@contextlib.contextmanager
def driver_of(device, inputs=INPUTS):
    with (
        Server({"s": device}) as server,
        driver_at(f"socket://127.0.0.1:{server.ports['s']}", inputs) as driver,
    ):
        yield driver


def test_a_sweep_is_parsed():
    line = b"+2.87536000E-04,000000000.017,101,-9.90000000E+37,000000000.040,102\r"
    assert parse_sweep(line, [101, 102]) == [(2.87536e-4, 0.017), (-9.9e37, 0.04)]


@pytest.mark.parametrize(
    "line",
    [
        b"7536000E-04,000000000.017,101",
        b"+2.8753600E-04,000000000.017,101",
        b"+2.87536000E-04,000000000.017,102",
        b"+2.87536000E-04",
    ],
)
def test_a_cut_or_misplaced_reading_is_no_sweep(line):
    assert parse_sweep(line, [101]) is None


def test_inputs_on_two_ranges_are_all_scanned_and_an_overload_has_no_value():
    with driver_of(Scanner(VOLTS.get)) as driver:
        assert driver.open() == "HEWLETT-PACKARD,34970A,0,13-2-2"
        first, second, third = driver.read()
    assert (first.input, first.raw) == (101, pytest.approx(0.0025, abs=1e-6))
    assert (second.input, second.cause) == (102, Cause.OVERLOAD)
    assert (third.input, third.raw) == (105, pytest.approx(3000, abs=0.1))


def test_a_scanner_that_was_switched_off_and_on_is_set_up_again():
    scanner = Scanner(VOLTS.get)
    with driver_of(scanner) as driver:
        driver.open()
        scanner.reset()
        with pytest.raises(DeviceError, match="no reply"):
            driver.read()
        driver.close()
        driver.open()
        assert len(driver.read()) == 3


def test_a_missing_card_is_reported_in_the_scanner_s_words():
    with (
        driver_of(Scanner(VOLTS.get), (Input("a", 201, "V", None),)) as driver,
        pytest.raises(DeviceError, match=r"refused.*out of range"),
    ):
        driver.open()


def test_another_device_on_the_port_is_sent_nothing_more():
    heard = []
    with (
        driver_of(LineDevice(lambda line: heard.append(line) or "ACME,PSU,1,2")) as driver,
        pytest.raises(DeviceError, match="not a 34970A"),
    ):
        driver.open()
    assert heard == ["*IDN?"]


def test_a_port_that_refuses_is_named():
    with (
        closed_port() as port,
        driver_at(f"TCPIP::127.0.0.1::{port}::SOCKET") as driver,
        pytest.raises(DeviceError, match=f"{port}::SOCKET does not open"),
    ):
        driver.open()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
def test_the_scanner_is_read_over_a_serial_port():
    device, port = os.openpty()
    scanner = Scanner(VOLTS.get)

    def serve():
        with contextlib.suppress(OSError):
            while data := os.read(device, 1024):
                os.write(device, scanner.receive(data))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    with driver_at(os.ttyname(port)) as driver:
        driver.open()
        assert driver.read()[0].raw == pytest.approx(0.0025, abs=1e-6)
    os.close(port)
    thread.join()
    os.close(device)


def test_ports_become_visa_resources():
    assert visa_resource("COM10") == "ASRL10::INSTR"
    assert visa_resource("/dev/ttyUSB0") == "ASRL/dev/ttyUSB0::INSTR"
    assert visa_resource("GPIB0::9::INSTR") == "GPIB0::9::INSTR"
