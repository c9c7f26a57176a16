"""A spool, read as a growing record. What the window shows is therefore on the disk."""

import contextlib
import sqlite3
import threading
import time

import numpy as np

from daq.errors import ColumnLabError
from daq.record import SAMPLE, Channel, ChannelInfo, Event, Record, Samples
from daq.storage.spool import Spool


class _GrowingChannel:
    def __init__(self, info: ChannelInfo) -> None:
        self._info = info
        self._count = 0
        self._arrays = {field: np.empty(0, SAMPLE[field]) for field in SAMPLE.names or ()}

    def extend(self, samples: Samples) -> None:
        end = self._count + len(samples)
        for field, array in self._arrays.items():
            if end > len(array):
                array = self._arrays[field] = np.resize(array, 2 * end)
            array[self._count : end] = samples[field]
        self._count = end

    def channel(self) -> Channel:
        return Channel(self._info, **{f: array[: self._count] for f, array in self._arrays.items()})


class SpoolFollower:
    def __init__(self, spool: Spool) -> None:
        try:
            state = spool.state()
        except sqlite3.Error:
            state = None
        if state is None:
            raise ColumnLabError(f"The recording in {spool.path} cannot be read. Try again.")
        self.header = state.header
        self.target = state.target
        self._spool = spool
        self._channels = [_GrowingChannel(info) for info in state.header.channels]
        self._events: list[Event] = []
        self._blocks_read = 0
        self._lock = threading.Lock()
        self._clock = state.clock
        self._clock_seen_at = time.perf_counter()

    @property
    def silent_for(self) -> float:
        """Real seconds since the recorder was last seen to commit."""
        return time.perf_counter() - self._clock_seen_at

    @property
    def now(self) -> float:
        """The run's time. It goes on when commits stop, so that readings turn stale."""
        return self._clock + self.silent_for * self.header.speed

    def poll(self) -> Record:
        """Everything committed so far."""
        with self._lock:
            # Sealed and gone, or unreadable: either way `silent_for` grows and says so.
            with contextlib.suppress(sqlite3.Error):
                self._read_new()
            channels = tuple(growing.channel() for growing in self._channels)
            return Record(self.header, "recording", channels, tuple(self._events))

    def _read_new(self) -> None:
        with self._spool.reading() as reader:
            for channel, samples in reader.blocks(self._blocks_read):
                self._channels[channel].extend(samples)
                self._blocks_read += 1
            self._events += reader.events(len(self._events))
            state = reader.state()
        if state and state.clock != self._clock:
            self._clock, self._clock_seen_at = state.clock, time.perf_counter()
