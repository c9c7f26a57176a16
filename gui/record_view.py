"""A record at one instant: readouts, alignment flag and curves. Live and replay share it."""

from PySide6.QtWidgets import QWidget

from analysis.colours import BLUE, series_colour
from analysis.readout import Shown, curves, readout
from daq.record import Header, Record
from daq.units import Display, Kind
from gui.alignment_flag import AlignmentFlag
from gui.plot import Plot
from gui.readouts import BigNumber
from gui.widgets import column, row

_LOAD = ("Load", Kind.FORCE)


class RecordView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._show = Display("SI")
        self.numbers = {
            "load": BigNumber(*_LOAD),
            "peak": BigNumber("Peak", Kind.FORCE),
            "strain": BigNumber("Mean strain", Kind.STRAIN),
            "shortening": BigNumber("Shortening", Kind.LENGTH),
        }
        self.flag = AlignmentFlag()
        self.strain_plot = Plot(("Strain", Kind.STRAIN), _LOAD)
        self.shortening_plot = Plot(("Shortening", Kind.LENGTH), _LOAD)
        layout = column(
            row(*self.numbers.values()), self.flag, row(self.strain_plot, self.shortening_plot)
        )
        layout.setStretch(2, 1)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def reset(self, show: Display, header: Header | None = None) -> None:
        self._show = show
        self.flag.clear()
        for number in self.numbers.values():
            number.set(Shown(None), show)
        roles = {info.role for info in header.channels} if header else {"strain", "shortening"}
        for plot in (self.strain_plot, self.shortening_plot):
            plot.reset(show)
        self.shortening_plot.setVisible("shortening" in roles)
        self.strain_plot.setVisible("strain" in roles or "shortening" not in roles)

    def show_record(self, record: Record, time: float) -> None:
        now = readout(record, time)
        for name, number in self.numbers.items():
            number.set(getattr(now, name), self._show)
        self.flag.set(now.alignment, now.alignment_is_final, self._show)
        drawn = curves(record, time)
        for place, (name, curve) in enumerate(drawn.gauges.items()):
            self.strain_plot.draw(f"gauge:{name}", *curve, series_colour(place), name)
        if len(drawn.gauges) > 1:
            self.strain_plot.draw("mean", *drawn.mean_strain, name="mean", style="bold")
        self.shortening_plot.draw("mean", *drawn.shortening, BLUE)
