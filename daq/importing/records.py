"""Another program's file, as a record."""

import hashlib
from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.files import MEGABYTE, decode, read_bytes
from daq.importing.columns import inner_values, kind_of, make_channels
from daq.importing.table import Column, read_table
from daq.record import Event, Floats, Header, Record
from daq.units import Kind, system_of

SIZE_LIMIT = 100 * MEGABYTE


def import_record(path: Path, load: str | None = None, decimal: str | None = None) -> Record:
    content = read_bytes(path, SIZE_LIMIT)
    columns = read_table(decode(content, path), path, decimal)
    clock = next((column for column in columns if kind_of(column) is Kind.TIME), None)
    time = _times(clock, path) if clock else np.arange(len(columns[0].numbers), dtype=float)
    channels, notes = make_channels([c for c in columns if c is not clock], time, path, load)
    if clock is None:
        notes.append("There is no time column, so the rows are taken as steps.")
    load_unit = next(each.info.raw_units for each in channels if each.info.role == "load")
    header = Header(
        channels=tuple(channel.info for channel in channels),
        timed=clock is not None,
        display_units=system_of(load_unit),
        source={
            "file": path.name.encode(errors="replace").decode(),
            "sha256": hashlib.sha256(content).hexdigest(),
        },
    )
    events = tuple(Event(time=float(time[0]), kind="import", message=note) for note in notes)
    return Record(header, "imported", tuple(channels), events)


def _times(clock: Column, path: Path) -> Floats:
    if clock.fault:
        raise InputError(f"{path}, {clock.fault}. Correct the cell, or remove the line.")
    time = inner_values(clock)
    faults = np.flatnonzero(np.isnan(time) | (np.diff(time, prepend=-np.inf) < 0))
    if len(faults):
        raise InputError(
            f'{path}: "{clock.name}" is empty or runs backward in data row {faults[0] + 1}. '
            "Correct it, or remove the column."
        )
    return time
