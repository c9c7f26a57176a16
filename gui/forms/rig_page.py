"""Step 2: the instruments."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from daq.calibration import CALIBRATIONS
from daq.drivers import INSTRUMENTS
from daq.drivers.links import serial_ports
from daq.frames import FRAMES
from daq.rig import Rig
from daq.schema import Location, Table
from gui.forms.draft_page import DraftPage
from gui.forms.fields import Field, choice, escaped, number, pair, pairs, quantity, words
from gui.forms.form import Form
from gui.forms.list_form import ListForm
from gui.widgets import STRETCH, button, label, row

_DEFAULT = "as the device ships"
# Whichever of these a driver, a frame or a calibration has.
_SETTINGS = (
    Field("port", "Port", hint="COM3, /dev/ttyUSB0 or socket://HOST:PORT"),
    escaped("query", "Query", r"such as P\r; empty if it streams"),
    choice("comma", "A comma is", "decimal", "separator", default="never in doubt"),
    words("labels", "Other labels", "words around a good reading"),
    number("nplc", "Integration", "1", "cycles"),
    quantity("stiffness", "Stiffness, with the specimen", "kN/mm"),
    choice("compress", "It compresses going", "down", "up"),
    quantity("shortest_pulse", "Shortest pulse", "s", "0.05"),
    quantity("load_per_volt", "Load for each volt", "kN"),
    choice("output", "Set-point on DAC", 1, default="0"),
    number("enable_line", "Enable on FIO", "0"),
    number("watchdog_seconds", "Watchdog", "1", "s"),
    quantity("signal_timeout", "A signal may be late by", "s", "1"),
    quantity("interval", "Ask every", "s", "the driver's default"),
    quantity("timeout", "Time-out", "s", "the driver's default"),
    number("baud", "Baud rate", _DEFAULT),
    choice("data_bits", "Data bits", 7, 8, default=_DEFAULT),
    choice("parity", "Parity", "none", "even", "odd", default=_DEFAULT),
    choice("stop_bits", "Stop bits", 1, 2, default=_DEFAULT),
    choice("flow_control", "Flow control", "none", "xon-xoff", "rts-cts", default=_DEFAULT),
    Field("visa_library", "VISA library", hint="@py"),
    pairs("points", "Two points", "", "reading; true value, as in 10 V; 5 mm", 2),
    number("gauge_factor", "Gauge factor"),
    quantity("excitation", "Excitation", "V", "empty for readings in mV/V"),
)
_UNITS = ("lbf", "kip", "N", "kN", "mm", "in", "microstrain", "V", "mV", "mV/V")


class RigPage(DraftPage[Rig]):
    def __init__(self, choose_rig: Callable[[], None], simulate: Callable[[], None] | None) -> None:
        super().__init__("Next: align a specimen")
        self.simulate_button = button("Use the simulated bench", simulate or self.check)
        self.simulate_button.setVisible(simulate is not None)
        self._name = label(points=11)
        self.header.addLayout(
            row(
                self._name,
                STRETCH,
                button("Use another rig file…", choose_rig),
                self.simulate_button,
            )
        )
        instrument = Form(self._instrument, lambda table: self._tidy(table, "driver", INSTRUMENTS))
        self.add_tab(
            "Instruments", instruments=ListForm(("instrument",), instrument, self._new_instrument)
        )
        channel = Form(
            self._channel, lambda table: self._tidy((*table, "calibration"), "kind", CALIBRATIONS)
        )
        self.add_tab("Channels", channels=ListForm(("channel",), channel, self._new_channel))
        self.add_tab("Alignment", alignment=Form(self._alignment))
        self.add_tab(
            "Frame", frame=Form(self._frame, lambda _: self._tidy(("frame",), "driver", FRAMES))
        )

    def _preview(self, table: Rig | None) -> None:
        self._name.setText(f"Rig: {self.draft.path.name}")

    def _settings(
        self, table: Location, key: str, schemas: Mapping[str, type[Table]], prefix: str = ""
    ) -> list[Field]:
        schema = schemas.get(str(self.draft.get((*table, key))))
        fields = [field for field in _SETTINGS if schema and field.key in schema.settings()]
        ports = tuple(serial_ports()) if any(field.key == "port" for field in fields) else ()
        return [
            replace(field, key=prefix + field.key, suggestions=ports if field.key == "port" else ())
            for field in fields
        ]

    def _tidy(self, table: Location, key: str, schemas: Mapping[str, type[Table]]) -> None:
        """Removes what the newly chosen driver or kind does not take."""
        if schema := schemas.get(str(self.draft.get((*table, key)))):
            self.draft.keep_only(table, schema.settings())
        else:
            self.draft.set(table, None)

    def _instrument(self, table: Location) -> list[Field]:
        driver = choice("driver", "Driver", *INSTRUMENTS, reshapes=True)
        return [Field("name", "Name"), driver, *self._settings(table, "driver", INSTRUMENTS)]

    def _instrument_names(self) -> list[str]:
        return [
            str(self.draft.get(("instrument", n, "name")))
            for n in range(self.draft.count(("instrument",)))
        ]

    def _channel(self, table: Location) -> list[Field]:
        is_strain = self.draft.get((*table, "role")) == "strain"
        return [
            Field("name", "Name"),
            Field(
                "instrument",
                "Instrument",
                choices={name: name for name in self._instrument_names()},
            ),
            number("input", "Input", "its place in the line, or the device's channel"),
            choice(
                "role",
                "It measures",
                "load",
                "strain",
                "shortening",
                "lateral",
                "other",
                reshapes=True,
            ),
            Field(
                "unit",
                "The instrument reports",
                hint="lbf, kN, mm, microstrain, V, …",
                suggestions=_UNITS,
            ),
            Field("polarity", "Compression reads", choices={"positive": None, "negative": -1}),
            quantity("range", "Scanner's range", "V", "automatic"),
            *[pair("position", "Position from the centroid", "mm", "x; y, as the section is drawn")]
            * is_strain,
            choice(
                "calibration.kind",
                "Calibration",
                *CALIBRATIONS,
                default="by the instrument",
                reshapes=True,
            ),
            *self._settings((*table, "calibration"), "kind", CALIBRATIONS, "calibration."),
        ]

    def _alignment(self, _: Location) -> list[Field]:
        return [
            words(
                "alignment.gauges",
                "Gauges at mid-height",
                "every strain channel; or names, parted by ;",
            ),
            number("alignment.limit_percent", "Limit", "5", "%"),
            quantity("alignment.floor", "Judge from a mean strain of", "µε", "50"),
        ]

    def _frame(self, _: Location) -> list[Field]:
        driver = choice(
            "frame.driver", "Frame", *FRAMES, default="a hand-pumped jack", reshapes=True
        )
        return [driver, *self._settings(("frame",), "driver", FRAMES, "frame.")]

    def _new_instrument(self, number: int) -> dict[str, str]:
        return {"name": f"instrument {number}", "driver": "ascii-line"}

    def _new_channel(self, number: int) -> dict[str, str]:
        return {"name": f"channel {number}", "instrument": next(iter(self._instrument_names()), "")}
