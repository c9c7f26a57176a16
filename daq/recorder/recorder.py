"""The recorder: instruments in, spool out, about ten commits a second."""

import contextlib
import math
import queue
import sqlite3
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import get_args

from pydantic import BaseModel

from daq.clock import Clock
from daq.drivers.base import Reading
from daq.errors import ColumnLabError, DeviceError, reason
from daq.record import AlignmentRule, Block, Event, Header, Phase
from daq.recorder.acquisition import Acquisition, Inbox
from daq.recorder.conditioning import Conditioner
from daq.recorder.pipe import CommandServer, Message, Request
from daq.rig import load_rig
from daq.storage.run_file import check_new_run_path
from daq.storage.sealing import Sealed, seal
from daq.storage.spool import Spool, SpoolWriter, spool_folder
from daq.units import System, system_of

COMMIT_INTERVAL = 0.1


class Job(BaseModel):
    """What to record, and where the run goes."""

    rig: Path
    out: Path
    specimen: dict[str, str] = {}
    display_units: System | None = None
    first_phase: Phase | None = None
    """None leaves the run unmarked, and so all loading."""


class Recorder:
    """`start`, then `run`, in one thread. `request_stop` is safe from a signal handler."""

    def __init__(self, job: Job, on_event: Callable[[Event], None] = lambda event: None) -> None:
        self._job = job
        self._on_event = on_event
        self._rig, self._rig_text = load_rig(job.rig)
        check_new_run_path(job.out)
        self._clock = Clock(self._rig.simulation.speed if self._rig.simulation else 1.0)
        self._inbox: Inbox = queue.SimpleQueue()
        self._requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
        self._acquisitions = {
            each.name: Acquisition(each, self._rig.inputs_of(each), self._clock, self._inbox)
            for each in self._rig.instruments
        }
        self._stale_after = {
            each.name: each.poll_interval + each.timeout * self._clock.speed
            for each in self._rig.instruments
        }
        self._conditioners = [
            Conditioner(channel, self._stale_after[channel.instrument])
            for channel in self._rig.channels
        ]
        self._place_of = {
            (channel.instrument, channel.input): place
            for place, channel in enumerate(self._rig.channels)
        }
        # Held here until a commit succeeds, so a full disk loses nothing while the process lives.
        self._blocks: list[Block] = []
        self._events: list[Event] = []
        self._disk_failing = False
        self._stop_requested = False
        self._finish_replies: list[Future[Message]] = []
        self._cleanup = contextlib.ExitStack()
        self.valid_samples = dict.fromkeys((channel.name for channel in self._rig.channels), 0)

    def start(self) -> Spool:
        """Connects every instrument and opens the spool, or raises and leaves nothing behind."""
        with contextlib.ExitStack() as undo:
            undo.callback(self._stop_instruments)
            header = self._header({name: each.start() for name, each in self._acquisitions.items()})
            stamp = self._clock.started.strftime("%Y%m%d-%H%M%S")
            self._spool = Spool(spool_folder() / f"{stamp}-{header.run_id}.sqlite")
            try:
                self._open_spool(header, undo)
            except (OSError, sqlite3.Error) as error:
                raise ColumnLabError(
                    f"No spool can be made in {spool_folder()}: {reason(error)}. "
                    "Free some space there, or set COLUMNLAB_HOME to another local folder."
                ) from error
            undo.pop_all()
        self._connected_at = self._clock.now()
        self._log(Event(time=0.0, kind="start", message="Recording began."))
        if self._job.first_phase:
            self._mark_phase(self._job.first_phase, 0.0)
        self._commit()
        return self._spool

    def request_stop(self) -> None:
        self._stop_requested = True

    def run(self, duration: float | None = None) -> Sealed:
        """Records until told to stop, or for `duration` seconds, and seals the run."""
        end = math.inf if duration is None else self._connected_at + duration
        with self._cleanup:
            try:
                self._record_until(end)
            finally:
                self._stop_instruments()
                self._collect()
                self._commit()
            return self._finish()

    def _open_spool(self, header: Header, undo: contextlib.ExitStack) -> None:
        spool_folder().mkdir(parents=True, exist_ok=True)
        lock = self._spool.lock()
        assert lock is not None, "the name is new"
        self._lock = lock
        undo.callback(self._spool.drop, lock)
        server = CommandServer(self._spool.link_file, self._requests)
        undo.callback(server.close)
        self._writer = SpoolWriter(self._spool, header, self._job.out.absolute())
        for close in (server.close, lock.release, self._writer.close):
            self._cleanup.callback(close)

    def _header(self, identities: dict[str, str]) -> Header:
        load_unit = next((each.unit for each in self._rig.channels if each.role == "load"), "")
        return Header(
            channels=tuple(
                channel.describe(self._stale_after[channel.instrument])
                for channel in self._rig.channels
            ),
            started=self._clock.started.isoformat(timespec="milliseconds"),
            simulated=self._rig.simulation is not None,
            speed=self._clock.speed,
            display_units=self._job.display_units or system_of(load_unit),
            alignment=AlignmentRule(**self._rig.alignment.model_dump()),
            rig=self._rig_text,
            instruments=identities,
            specimen=self._job.specimen,
        )

    def _record_until(self, end: float) -> None:
        due = time.monotonic()
        while not self._stop_requested and self._clock.now() < end:
            try:
                request = self._requests.get(timeout=max(due - time.monotonic(), 0))
            except queue.Empty:
                request = None
            due = time.monotonic() + COMMIT_INTERVAL
            self._collect()
            if request is None:
                self._commit()
            else:
                self._answer(*request)

    def _answer(self, command: Message, reply: Future[Message]) -> None:
        """A command is acknowledged only once its event has been committed."""
        answer: Message = {}
        match command:
            case {"command": "finish"}:
                self._finish_replies.append(reply)
                self.request_stop()
                return
            case {"command": "phase", "phase": phase} if phase in get_args(Phase):
                self._mark_phase(phase, self._clock.now())
            case {"command": "zero"}:
                answer = {"skipped": self._zero_gauges()}
            case _:
                answer = {"error": f"The recorder has no such command: {command}."}
        self._commit()
        reply.set_result(answer)

    def _mark_phase(self, phase: Phase, at: float) -> None:
        message = f"The {phase} phase began."
        self._log(Event(time=at, kind="phase", message=message, data={"phase": phase}))

    def _zero_gauges(self) -> list[str]:
        """Zeroes all but the load, whose preload counts (S902 9.2). Gives the dead channels."""
        now = self._clock.now()
        skipped = []
        for conditioner in self._conditioners:
            if conditioner.channel.role in ("strain", "shortening", "lateral"):
                try:
                    self._log(conditioner.set_zero(conditioner.steady_reading(now), now))
                except DeviceError as error:
                    skipped.append(conditioner.channel.name)
                    self._log(Event(time=now, kind="not zeroed", message=f"Not zeroed: {error}"))
        return skipped

    def _collect(self) -> None:
        by_channel: dict[int, list[Reading]] = defaultdict(list)
        for _ in range(self._inbox.qsize()):
            item = self._inbox.get()
            if isinstance(item, Event):
                self._log(item)
                continue
            instrument, readings = item
            for reading in readings:
                by_channel[self._place_of[instrument, reading.input]].append(reading)
        for place, readings in by_channel.items():
            conditioner = self._conditioners[place]
            samples, events = conditioner.condition(readings)
            self._blocks.append((place, samples))
            self.valid_samples[conditioner.channel.name] += int((samples["cause"] == 0).sum())
            for event in events:
                self._log(event)

    def _log(self, event: Event) -> None:
        self._events.append(event)
        # A closed console must not end a recording.
        with contextlib.suppress(OSError, ValueError):
            self._on_event(event)

    def _commit(self, finished: bool = False) -> None:
        try:
            self._writer.commit(self._blocks, self._events, self._clock.now(), finished)
        except sqlite3.Error as error:
            if not self._disk_failing:
                message = (
                    f"The spool in {spool_folder()} cannot be written ({reason(error)}). Readings "
                    "are held in memory only: stop loading, and free some space."
                )
                self._log(Event(time=self._clock.now(), kind="disk", message=message))
            self._disk_failing = True
        else:
            self._blocks, self._events, self._disk_failing = [], [], False

    def _stop_instruments(self) -> None:
        for acquisition in self._acquisitions.values():
            acquisition.ask_to_stop()
        for acquisition in self._acquisitions.values():
            acquisition.wait_until_stopped()

    def _finish(self) -> Sealed:
        self._log(Event(time=self._clock.now(), kind="finish", message="Recording ended."))
        self._commit(finished=True)
        self._writer.close()
        answer: Message = {"error": "The run could not be sealed."}
        try:
            sealed = seal(self._spool, self._lock, None, self._blocks, self._events)
            assert sealed is not None, "the header was committed at the start"
            answer = {"path": str(sealed.path)}
            return sealed
        except ColumnLabError as error:
            answer = {"error": str(error)}
            raise
        finally:
            for reply in self._finish_replies:
                reply.set_result(answer)
