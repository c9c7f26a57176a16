import h5py
import numpy as np
import pytest

from columnlab_analysis.views.curves import curves
from columnlab_analysis.views.notices import notices
from columnlab_analysis.views.readout import readout
from columnlab_daq.base.errors import InputError
from columnlab_daq.records.overview import Overview
from columnlab_daq.records.playback import Playback
from columnlab_daq.records.record import Record
from columnlab_daq.runs.opening import open_playback
from columnlab_daq.storage.follower import SpoolFollower
from columnlab_daq.storage.run_writer import save_record
from columnlab_daq.storage.spool import Spool
from columnlab_daq.storage.spool_writer import SpoolWriter
from tests.support import make_record

COUNT = 400_000
TURNS = [0, 0.9, 0.92, 0.925, 0.94, 0.943, 0.99, 1], [0, 0, 50, 20, 80, 77, 100, 60]


@pytest.fixture(scope="session")
def long():
    """Idle for nine tenths of its time; then two unloadings, a dropout and a one-sample peak."""
    time, noise = np.arange(COUNT) / 1000, np.random.default_rng(0).normal(size=(2, COUNT))
    load = 1000 * np.interp(time / time[-1], *TURNS)
    strain = load * 1e-8 + 1e-6 * noise[1]
    load += 20 * noise[0]
    load[381_234], strain[385_000] = 123_456, np.nan
    return make_record(time, load=load, strain=strain)


def assert_faithful(thin, whole):
    assert len(thin.load.time) <= 14_000
    rows = np.searchsorted(whole.load.time, thin.load.time)
    for part, channel in zip(thin.channels, whole.channels, strict=True):
        assert np.array_equal(part.value, channel.value[rows], equal_nan=True)
    assert (thin.peak_load, np.isnan(thin.channels[1].value).sum()) == (123_456, 1)
    for share, kilonewtons in list(zip(*TURNS, strict=True))[2:]:
        near = thin.load.between(400 * share - 0.1, 400 * share + 0.1).value
        assert np.abs(near / 1000 - kilonewtons).min() < 0.2


def test_a_growing_overview_keeps_the_peak_each_reversal_and_each_gap(long):
    overview = Overview(long.header.channels)
    for first in range(0, COUNT, 2000):
        for place, channel in enumerate(long.channels):
            overview.extend(place, channel.samples(slice(first, first + 2000)))
        channels = overview.channels()
    thin = Record(long.header, "recording", channels, ())
    assert_faithful(thin, long)
    assert np.nanmax(curves(thin).gauges["strain"][1]) == 123_456


def test_a_spool_gives_its_true_samples_back(long, tmp_path):
    spool = Spool(tmp_path / "spool.spool")
    writer = SpoolWriter(spool, long.header, tmp_path / "run.h5")
    follower = SpoolFollower(spool)
    for first in range(0, COUNT, 20_000):
        part = slice(first, first + 20_000)
        writer.commit([(n, each.samples(part)) for n, each in enumerate(long.channels)], [], first)
        follower.poll()
    writer.close()
    assert_faithful(follower.poll(), long)
    found = follower.between(379.5, 381).load.between(379.5, 381)
    assert np.array_equal(found.value, long.load.between(379.5, 381).value)


def test_a_long_run_is_replayed_from_its_file_as_from_memory(long, tmp_path):
    playback = open_playback(save_record(long, tmp_path / "run.h5"))
    assert_faithful(playback.overview, long)
    for time in (0, 1.5, 200, 365, 369.0005, 381.233, 381.234, 399, 500):
        found, true = readout(playback.moment(time), time), readout(long, time)
        assert (found.load, found.peak) == (true.load, true.peak)
        if time == 399:
            assert (found.rate.value > 0) == (true.rate.value > 0)
    found = playback.between(100, 101).load.between(100, 101)
    assert np.array_equal(found.value, long.load.between(100, 101).value)


def test_the_rate_and_the_notices_of_a_fast_steady_test_survive_thinning():
    time, noise = np.arange(COUNT) / 2000, np.random.default_rng(1).normal(size=(2, COUNT))
    record = make_record(
        time, load=400 * time + 20 * noise[0], strain=4e-6 * time + 1e-6 * noise[1]
    )
    playback = Playback.of(record)
    for at in (30, 100, 199):
        moment = playback.moment(at)
        assert readout(moment, at).rate.value == pytest.approx(60 * 400, rel=0.03)
        assert notices(moment, at) == []


def test_channels_on_different_time_bases_still_pair():
    fast, slow = np.arange(100_000) / 100, np.arange(30_000) / 30 + 0.003
    load = make_record(fast, load=1000 * np.sin(fast / 9))
    gauge = make_record(slow, strain=1e-3 * np.sin(slow / 9))
    header = load.header.model_copy(
        update={"channels": load.header.channels + gauge.header.channels}
    )
    thin = Playback.of(Record(header, "complete", load.channels + gauge.channels, ())).overview
    strain, force = curves(thin).gauges["strain"]
    assert np.nanmax(np.abs(strain * 1e6 - force)) < 1000 / 9 / 100  # the load's largest step


def test_a_link_that_is_added_during_a_replay_is_refused(tmp_path):
    time = np.arange(600_000) / 1000
    path = save_record(make_record(time, load=time), tmp_path / "long.h5")
    playback = open_playback(path)
    assert playback.moment(300).peak_load == 300
    with h5py.File(path, "r+") as file:
        file["elsewhere"] = h5py.ExternalLink("other.h5", "/")
    with pytest.raises(InputError, match="has a link"):
        playback.moment(300)
