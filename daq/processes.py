"""Where ColumnLab keeps its own files, and how its processes start and stop, on every system."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import platformdirs

from daq.errors import ColumnLabError, reason


def home() -> Path:
    folder = os.environ.get("COLUMNLAB_HOME") or platformdirs.user_data_dir("ColumnLab", False)
    return Path(folder).absolute()


def log_file() -> Path:
    return home() / "columnlab.log"


def start_detached(module: str, *arguments: str) -> subprocess.Popen[bytes]:
    """Runs a module in a process that outlives this one and does not hear its Ctrl-C."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
    try:
        home().mkdir(parents=True, exist_ok=True)
        with log_file().open("ab") as log:
            return subprocess.Popen(
                # -P: a user's own "daq" or "analysis" folder must not shadow ours.
                [sys.executable, "-P", "-m", module, *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                start_new_session=True,
                creationflags=flags,
            )
    except OSError as error:
        raise ColumnLabError(
            f"ColumnLab cannot work in {home()}: {reason(error)}. "
            "Set COLUMNLAB_HOME to a local folder that it can write."
        ) from error


@contextlib.contextmanager
def on_stop_signal(stop: Callable[[], None]) -> Iterator[None]:
    """Turns Ctrl-C, a closed terminal and a polite kill into a call of `stop`."""
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    # Under nohup, a closed terminal is meant to be ignored.
    hangup = getattr(signal, "SIGHUP", None)
    numbers = [n for n in numbers if n != hangup or signal.getsignal(n) != signal.SIG_IGN]
    previous = {number: signal.signal(number, lambda *_: stop()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
