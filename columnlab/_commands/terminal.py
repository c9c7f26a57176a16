"""What the commands print, and the answers that they take."""

import json
import sys
from collections.abc import Sequence
from typing import Any

EXIT_INVALID = 3


def say(text: str) -> None:
    print(text, flush=True)


def warn(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def is_yes(answer: str) -> bool:
    return answer.strip().lower() in ("y", "yes")


def simulated_mark(is_simulated: bool) -> str:
    return " (SIMULATED)" if is_simulated else ""


def print_json(data: dict[str, Any]) -> None:
    say(json.dumps(data, indent=2, allow_nan=False))


def print_rows(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        say("  " + "  ".join(map(str.ljust, row, widths)).rstrip())
