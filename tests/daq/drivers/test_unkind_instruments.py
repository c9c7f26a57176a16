"""Instruments that are set otherwise than the rig says, or that speak otherwise than most."""

import ctypes
import math
import sys
import tomllib

import pytest
import serial

from columnlab._examples import CONFIG
from columnlab_daq.base.errors import DeviceError, InputError
from columnlab_daq.drivers.ascii_line import AsciiLine, LineReader
from columnlab_daq.drivers.base import Input
from columnlab_daq.records.record import Cause
from columnlab_daq.rig.rig_file import load_rig
from columnlab_simulators.devices.device import LineDevice
from columnlab_simulators.devices.dials import Digimatic, Sylvac
from columnlab_simulators.devices.gsv8 import Gsv8, Scaling
from columnlab_simulators.devices.hbm_aed import Aed
from columnlab_simulators.devices.laumas import LaumasModbus
from columnlab_simulators.devices.laurel import Laurel
from columnlab_simulators.devices.multimeter import Multimeter
from columnlab_simulators.devices.scanner import Scanner
from columnlab_simulators.server import Server
from tests.daq.drivers.wired import make_driver, opened
from tests.hardware import pseudo_terminal, skip_under_wine
from tests.support import ROOT, one_indicator_rig, wait_until


def gsv_showing_ten(unit_code):
    amplifier = Gsv8(lambda: [1.0])
    amplifier.channels[0] = Scaling(20, unit_code)
    return amplifier


@pytest.mark.parametrize(
    ("code", "unit", "expected"),
    [
        (8, "kN", 98.0665),  # t
        (10, "N", 44.482216),  # lb
        (16, "mm", 10_000),  # m
        (2, "N", 0.0980665),  # g
        (4, "N", 0.1),  # cN
        (14, "N", 1.38254954),  # pdl
        (19, "°C", 10),
        (254, "kN", 10),  # not set
    ],
)
def test_a_gsv_8_s_own_unit_is_converted(code, unit, expected):
    with opened("gsv-8", gsv_showing_ten(code), (1, unit)) as driver:
        assert wait_until(driver.read)[0].raw[0] == pytest.approx(expected)


@pytest.mark.parametrize(("code", "named"), [(18, "Nm"), (99, "code 99")])
def test_a_gsv_8_in_a_unit_that_is_no_force_is_refused(code, named):
    with pytest.raises(DeviceError, match=named), opened("gsv-8", gsv_showing_ten(code), (1, "kN")):
        pass


def test_a_bridge_on_a_t7_must_be_differential(tmp_path):
    text = (CONFIG / "rigs" / "labjack-t7.toml").read_text("utf-8")
    (tmp_path / "rig.toml").write_text(text.replace("[0, 2,", "[2,"))
    with pytest.raises(InputError, match=r'"load".*differential'):
        load_rig(tmp_path / "rig.toml")


KG_TO_ONE_DECIMAL, POUNDS_TO_TWO = 0x0009, 0x030C


@pytest.mark.parametrize(
    ("unit", "settings", "words"),
    [
        ("lbf", {"decimals": 2}, "kg with 1 decimal"),
        ("kg", {"decimals": 2}, "kg with 1 decimal"),
        ("lbf", {"decimals": 1}, "kg with 1 decimal"),
        ("kgf", {"decimals": 1}, ""),
        ("lbf", {"decimals": 2, "display_code": 9}, ""),
    ],
)
def test_a_laumas_s_own_unit_and_decimals_are_compared_with_the_rig(unit, settings, words):
    transmitter = LaumasModbus(lambda: 123.45, is_rtu=True)
    transmitter.display = KG_TO_ONE_DECIMAL
    with opened("laumas", transmitter, (1, unit), **settings) as driver:
        said = driver.read()[0].detail
        assert words in said if words else not said
        assert not driver.read()[0].detail


def test_a_laumas_that_is_set_to_another_unit_in_a_test_has_no_value():
    transmitter = LaumasModbus(lambda: 123.45, is_rtu=True)
    transmitter.display = POUNDS_TO_TWO
    with opened("laumas", transmitter, (1, "lbf"), decimals=2) as driver:
        assert driver.read()[0].cause is Cause.NONE
        transmitter.display = KG_TO_ONE_DECIMAL
        assert [driver.read()[0].cause for _ in range(2)] == [Cause.GARBLED] * 2
        transmitter.display = POUNDS_TO_TWO
        assert driver.read()[0].cause is Cause.NONE


@pytest.mark.parametrize(
    ("unit", "is_inches", "expected"), [("mm", True, 2.54), ("in", False, 0.1)]
)
def test_a_dial_left_in_the_other_unit_has_no_value_until_it_is_switched(unit, is_inches, expected):
    adapter = Digimatic({1: lambda: 2.54})
    adapter.is_inches = is_inches
    with opened("mitutoyo", adapter, (1, unit)) as driver:
        (reading,) = driver.read()
        assert reading.cause is Cause.GARBLED
        assert "in/mm key" in reading.detail
        adapter.is_inches = not is_inches
        (reading,) = driver.read()
    assert (reading.raw, reading.cause) == (expected, Cause.NONE)


@pytest.mark.parametrize(
    ("settings", "cause"), [({}, Cause.GARBLED), ({"decimals": 4}, Cause.NONE)]
)
def test_four_decimals_are_millimetres_only_if_the_rig_says_so(settings, cause):
    adapter = LineDevice(lambda _: "01A+000.1235", ends=b"\r")
    with opened("mitutoyo", adapter, (1, "mm"), **settings) as driver:
        assert driver.read()[0].cause is cause


def test_a_sylvac_that_can_neither_be_switched_nor_asked_is_judged_by_its_decimals():
    gauge = Sylvac(lambda: 2.54)
    gauge.unknown_commands = ("MM", "SET?")
    with opened("sylvac", gauge, (1, "mm")) as driver:
        assert driver.read()[0].cause is Cause.GARBLED


@pytest.mark.parametrize("library", [{}, {"visa_library": "@py"}])
@pytest.mark.parametrize(("hears", "says"), [(b"\n", b"\r"), (b"\r", b"\r"), (b"\n", b"\n\r")])
def test_a_scpi_meter_s_line_ends_are_found_out(hears, says, library):
    meter = Multimeter(lambda: 1.5, hears, says)
    with opened("scpi", meter, (1, "V"), setup=["*RST"], **library) as driver:
        assert [driver.read()[0].raw for _ in range(2)] == [1.5, 1.5]


@pytest.mark.parametrize("library", [{}, {"visa_library": "@py"}])
def test_a_scpi_meter_s_port_gets_the_rig_s_dtr_and_rts(monkeypatch, library):
    lines = {}
    with pseudo_terminal(Multimeter(lambda: 1.5, b"\r", b"\r")) as port:
        # A pseudo-terminal has no such lines.
        monkeypatch.setattr(serial.Serial, "_update_dtr_state", lambda p: lines.update(dtr=p.dtr))
        monkeypatch.setattr(serial.Serial, "_update_rts_state", lambda p: lines.update(rts=p.rts))
        configure = serial.Serial._reconfigure_port

        def configure_as_windows(opened):
            """There, the lines are set with the baud rate."""
            lines.update(dtr=opened.dtr, rts=opened.rts)
            configure(opened)

        if sys.platform == "win32":
            monkeypatch.setattr(serial.Serial, "_reconfigure_port", configure_as_windows)
        with make_driver("scpi", port, (1, "V"), rts=False, **library) as driver:
            driver.open()
            assert driver.read()[0].raw == 1.5
    assert lines == {"dtr": True, "rts": False}


def test_a_daq973a_that_sends_nine_decimals_is_read():
    scanner = Scanner(lambda _: 1.5, "Keysight Technologies,DAQ973A,MY1,A.03")
    scanner.decimals = 9
    with opened("keysight-34970a", scanner, (101, "V")) as driver:
        assert driver.read()[0].raw == pytest.approx(1.5, abs=1e-4)


def test_usb_instruments_need_nothing_more_installed():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert {"pyusb", "libusb-package"} <= {
        each.partition(">")[0] for each in project["dependencies"]
    }
    import libusb_package

    assert ctypes.CDLL(str(libusb_package.get_library_path())).libusb_get_version
    skip_under_wine("its device manager lacks what libusb needs to start")
    assert libusb_package.get_libusb1_backend() is not None


def read_lines(*lines, unit="lbf"):
    settings = AsciiLine.model_validate({"name": "i", "driver": "ascii-line", "port": "unused"})
    reader = LineReader(settings, (Input("load", 1, unit, None),))
    readings = [reader.readings(line, 0.0)[0] for line in lines]
    return [None if each.cause else each.raw for each in readings]


@pytest.mark.parametrize(
    "line", [b"  12.5 lb ?", b"12.5lb?", b"12.5 ?", b"12.5?", b"12.5 lb ? G", b"12.5 lb ?G"]
)
def test_a_question_mark_after_a_reading_means_motion(line):
    assert read_lines(line) == [12.5]


def test_a_question_mark_that_could_be_a_spoilt_digit_is_no_mark():
    assert read_lines(b"?25.0 lb", b"1?5.0 lb", b"125.? lb", b"? 125 lb", b"?") == [None] * 5
    assert read_lines(b"1237", b"123?", b"1237") == [1237, None, 1237]
    assert read_lines(b"123?", b"124?", b"125?", b"126?") == [None, None, 125, 126]


def test_a_line_that_breaks_a_proved_layout_is_refused_until_that_is_the_rule():
    steady = [b"%8.1f lb" % (n * 250) for n in range(10)]
    lost_digit, lost_point = b"  250.0 lb", b"  22500 lb"
    assert read_lines(*steady, lost_digit, lost_point, steady[-1])[-3:] == [None, None, 2250]
    assert read_lines(*steady, *[b"2250 lb"] * 4)[-4:] == [None, None, 2250, 2250]


def test_numbers_of_either_sign_can_show_that_their_width_is_fixed():
    sound, lost_point = [b"+  250.0 lb", b"- 1500.0 lb", b"+  750.0 lb"], b"+  2500 lb"
    assert read_lines(*sound, lost_point) == [250, -1500, 750, None]


def test_an_exponent_s_minus_does_not_show_a_fixed_width():
    free = [b"1.25e-05", b"1.75e-05", b"-1.5e-05", b"1.5e-05"]
    assert read_lines(*free) == [1.25e-05, 1.75e-05, -1.5e-05, 1.5e-05]


@pytest.mark.parametrize("form", ["{:g}", "{:+g}", "{}", "Load: {:.1f} lb", "{:+09.2f}", "{:.3E}"])
def test_no_sound_line_is_refused_for_its_layout(form):
    loads = [0.0] * 20 + [round(50 * math.sin(n / 40) ** 3 * n, 2) for n in range(400)]
    assert None not in read_lines(*(form.format(load).encode() for load in loads))


def test_a_laurel_with_no_status_letter_is_overloaded_at_the_end_of_its_display():
    meter = Laurel(lambda: 150.0)
    meter.sends_status = False
    with opened("laurel", meter, (1, "kip")) as driver:
        assert driver.read()[0].cause is Cause.OVERLOAD


def test_an_aed_s_scale_is_not_taken_from_one_damaged_reply():
    aed = Aed(lambda: 0.5)
    aed.settings["NOV"] = 1_234_567
    with Server({"i": aed}) as server:
        server.cables["i"].replies.plan("lost", b"1234567")
        port = f"socket://127.0.0.1:{server.ports['i']}"
        with make_driver("hbm-aed", port, (1, "kN"), nominal="200 kN") as driver:
            driver.open()
            assert driver.read()[0].raw == pytest.approx(100, abs=1e-3)


def test_a_gsv_8_s_scale_is_not_taken_from_one_damaged_reply():
    with Server({"i": gsv_showing_ten(9)}) as server:
        server.cables["i"].replies.plan("spoilt", b"\x41\xa0")  # of the float 20
        with make_driver("gsv-8", f"socket://127.0.0.1:{server.ports['i']}", (1, "mV/V")) as driver:
            driver.open()
            assert wait_until(driver.read)[0].raw[0] == pytest.approx(1.0)


def test_a_tare_that_is_pressed_in_a_test_is_told():
    settings = AsciiLine.model_validate({"name": "i", "driver": "ascii-line", "port": "unused"})
    reader = LineReader(settings, (Input("load", 1, "lbf", None),))
    lines = (b"ST,GS,+ 400 lb", b"ST,NT,+   0 lb", b"US,NT,+   5 lb", b"ST,GS,+ 405 lb")
    remarks = [reader.readings(line, 0.0)[0].detail for line in lines]
    assert ["tare" in remarks[1], "gross" in remarks[3], remarks[::2]] == [True, True, ["", ""]]


def test_check_warns_of_a_transmitter_that_disagrees_with_its_rig(cli, tmp_path):
    transmitter = LaumasModbus(lambda: 123.45, is_rtu=True)
    transmitter.display = KG_TO_ONE_DECIMAL
    with Server({"i": transmitter}) as server:
        rig = one_indicator_rig(tmp_path, server.ports["i"], "decimals = 2")
        rig.write_text(rig.read_text().replace("ascii-line", "laumas"))
        (warning,) = cli("check", rig, "--json").json["warnings"]
    assert "kg with 1 decimal" in warning
