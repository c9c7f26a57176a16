import pytest

from columnlab._examples import LIM_L1
from daq.opening import open_playback
from gui.replay_window import ReplayWindow


def test_lim_s_column_plays_to_its_peak_and_is_flagged(qtbot):
    window = ReplayWindow(open_playback(LIM_L1), LIM_L1)
    qtbot.addWidget(window)
    numbers, flag = window.view.numbers, window.view.flag
    assert "TOO LOW" in flag.verdict.text()
    window.advance(4.5)
    assert numbers["load"].number.text() == "22.42"
    assert "NOT ALIGNED" in flag.verdict.text()
    assert flag.detail.text().startswith("23.7 % at 22.42 kip")
    window.advance(100)
    assert (numbers["peak"].title.text(), numbers["peak"].number.text()) == ("Peak (kip)", "58.40")
    strain, load = window.view.strain_plot.lines["gauge:Gage 3"].getData()
    assert (len(load), strain[-1], load[-1]) == (15, pytest.approx(961), pytest.approx(58.4))
    window.step(-10)
    assert numbers["peak"].number.text() == "22.42"
