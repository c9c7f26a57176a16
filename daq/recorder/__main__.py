"""The recorder as a window starts it: the job on standard input, one line of answer, then alone."""

import contextlib
import json
import os
import sys

from daq.errors import ColumnLabError
from daq.processes import on_stop_signal
from daq.recorder.recorder import Job, Recorder


def _answer(**message: object) -> None:
    # The window may be dead already, and the recording goes on without it.
    with contextlib.suppress(OSError):
        os.write(sys.stdout.fileno(), json.dumps(message).encode() + b"\n")


def main() -> int:
    try:
        recorder = Recorder(Job.model_validate(json.loads(sys.stdin.buffer.read())))
        with on_stop_signal(recorder.request_stop):
            _answer(spool=str(recorder.start().path))
            recorder.run()
    except ColumnLabError as error:
        _answer(error=str(error), exit_code=error.exit_code)
        return error.exit_code
    return 0


if __name__ == "__main__":
    sys.exit(main())
