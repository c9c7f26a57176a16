"""Tells how another program's file was read."""

from typing import TYPE_CHECKING, Any

from columnlab._commands.terminal import print_rows, say

if TYPE_CHECKING:
    from columnlab_daq.records.record import Record


def understood_summary(record: "Record") -> dict[str, Any] | None:
    from columnlab_daq.exchange.understood import understood

    how = understood(record)
    return how.summary() if how else None


def tell_understood(record: "Record") -> None:
    from columnlab_daq.exchange.understood import understood

    if how := understood(record):
        say("How the file was read:")
        print_rows(how.rows())
        for note in how.notes:
            say(f"  {note}")
