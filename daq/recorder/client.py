"""A window's hold on a recorder. Losing it, in any way, does not disturb the recording."""

import json
import threading
from pathlib import Path

from daq.errors import ColumnLabError, InputError
from daq.processes import log_file, start_detached
from daq.record import Phase
from daq.recorder.pipe import send_command
from daq.recorder.recorder import Job
from daq.storage.follower import SpoolFollower
from daq.storage.sealing import find_sealed, recover
from daq.storage.spool import Spool

_COMMAND_TIME = 10.0
_SEALING_TIME = 600.0


class Recording:
    def __init__(self, spool: Spool) -> None:
        self.spool = spool
        self.follower = SpoolFollower(spool)

    def mark_phase(self, phase: Phase) -> None:
        send_command(self.spool.link_file, {"command": "phase", "phase": phase}, _COMMAND_TIME)

    def zero_gauges(self) -> list[str]:
        """Zeroes strain and displacement, never the load. Gives the channels with no reading."""
        return list(
            send_command(self.spool.link_file, {"command": "zero"}, _COMMAND_TIME)["skipped"]
        )

    def finish(self) -> Path:
        """Ends the recording, and gives the sealed run, even if the recorder has died."""
        if self.spool.is_live():
            reply = send_command(self.spool.link_file, {"command": "finish"}, _SEALING_TIME)
            return Path(reply["path"])
        if sealed := recover(self.spool):
            return sealed.path
        if run := find_sealed(self.follower.target, self.follower.header.run_id):
            return run
        raise ColumnLabError(
            f"Another program has sealed this run, but not as {self.follower.target}."
        )


def start_recording(job: Job) -> Recording:
    """Starts a recorder in its own process, and waits until every instrument is connected."""
    process = start_detached("daq.recorder")
    assert process.stdin and process.stdout
    with process.stdin, process.stdout:
        process.stdin.write(json.dumps(job.model_dump(), default=str).encode())
        process.stdin.close()
        answer = json.loads(process.stdout.readline() or "{}")
    threading.Thread(target=process.wait, daemon=True).start()  # leaves no zombie
    if "spool" in answer:
        return Recording(Spool(Path(answer["spool"])))
    failure = InputError if answer.get("exit_code") == InputError.exit_code else ColumnLabError
    raise failure(answer.get("error", f"The recorder did not start; {log_file()} says why."))


def running_recordings() -> list[Recording]:
    recordings = []
    for spool in Spool.all():
        try:
            if spool.is_live():
                recordings.append(Recording(spool))
        except ColumnLabError:
            continue  # it is only just starting, or has just been sealed
    return recordings
