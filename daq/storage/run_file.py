"""The HDF5 run: written once, checked, and never changed. docs/run-format.md gives the layout."""

import contextlib
import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from daq.errors import ColumnLabError, InputError, reason
from daq.files import (
    make_folder,
    numbered_names,
    partial_name,
    rename_without_overwriting,
    require_file,
    sync_file,
)
from daq.record import SAMPLE, Block, Cause, Channel, Event, Header, Record, Samples, Status

FORMAT = "columnlab-run"
FORMAT_VERSION = 1
_FIELDS = SAMPLE.names or ()
_CHUNK = 1024
_BATCH = 64 * _CHUNK


def check_new_run_path(path: Path) -> None:
    """Refuses, before any work is done, a path that a run could not take."""
    if path.suffix.lower() in (".csv", ".txt", ".xlsx", ".toml", ".pdf"):
        raise InputError(f"{path}: a run is an HDF5 file. End its name in .h5.")
    make_folder(path.parent)
    probe = partial_name(path)
    try:
        if path.exists():
            raise InputError(f"{path} exists, and a run is never overwritten. Choose another name.")
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"{path} cannot be written: {reason(error)}. Choose another.") from error


def write_run(
    target: Path, header: Header, status: Status, events: Sequence[Event], blocks: Iterable[Block]
) -> Path:
    """Writes, syncs and reads back the run, then names it `target`, or the next free name."""
    partial = partial_name(target, header.run_id)
    try:
        # A crash while naming can leave this as a second link to a finished run.
        partial.unlink(missing_ok=True)
        with h5py.File(partial, "w", locking=False) as file:
            _write_header(file, header, status)
            _write_events(file, events)
            digests = _write_channels(file, header, blocks)
        sync_file(partial)
        if _stored_digests(partial) != digests:
            raise OSError("what was read back differs from what was written")
        for name in numbered_names(target):
            with contextlib.suppress(FileExistsError):
                rename_without_overwriting(partial, name)
                break
    except (OSError, RuntimeError) as error:
        raise ColumnLabError(f"{target} cannot be written: {reason(error)}.") from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
    return name


def save_record(record: Record, target: Path) -> Path:
    blocks = ((place, channel.samples()) for place, channel in enumerate(record.channels))
    return write_run(target, record.header, record.status, record.events, blocks)


def _text(text: str) -> str:
    """HDF5 strings cannot hold NUL, and no text may keep a run from being sealed."""
    return text.replace("\0", "\N{REPLACEMENT CHARACTER}")


def _write_header(file: h5py.File, header: Header, status: Status) -> None:
    file.attrs.update(
        format=FORMAT,
        format_version=FORMAT_VERSION,
        status=status,
        run_id=header.run_id,
        started=header.started,
        simulated=int(header.simulated),
        software_version=header.software_version,
        NX_class="NXroot",
        default="channels",
    )
    file["header"] = header.model_dump_json(indent=1)
    file["rig"] = _text(header.rig)


def _write_events(file: h5py.File, events: Sequence[Event]) -> None:
    group = file.create_group("events")
    group["time"] = np.array([event.time for event in events], float)
    for name, texts in (
        ("kind", [event.kind for event in events]),
        ("message", [_text(event.message) for event in events]),
        ("data", [json.dumps(event.data) for event in events]),
    ):
        group.create_dataset(name, data=np.array(texts, object), dtype=h5py.string_dtype())


def _group_names(header: Header) -> list[str]:
    """A slash would nest groups, so it is escaped as in a URL."""
    escapes = str.maketrans({"/": "%2F", "\0": "%00"})
    names: list[str] = []
    for info in header.channels:
        name = "%2E" if info.name == "." else info.name.translate(escapes)
        while name in names:
            name += "_"
        names.append(name)
    return names


def _write_channels(file: h5py.File, header: Header, blocks: Iterable[Block]) -> list[bytes]:
    entry = file.create_group("channels", track_order=True)
    names = _group_names(header)
    roles = [info.role for info in header.channels]
    entry.attrs.update(
        NX_class="NXentry", default=names[roles.index("load") if "load" in roles else 0]
    )
    for name, info in zip(names, header.channels, strict=True):
        group = entry.create_group(name)
        group.attrs.update(
            NX_class="NXdata",
            signal="value",
            axes="time",
            role=info.role,
            instrument=_text(info.instrument),
            calibration=json.dumps(info.calibration),
        )
        for field in _FIELDS:
            group.create_dataset(
                field, (0,), SAMPLE[field], maxshape=(None,), chunks=(_CHUNK,), fletcher32=True
            )
        group["time"].attrs["units"] = "s" if header.timed else "row"
        group["raw"].attrs["units"] = _text(info.raw_units)
        group["value"].attrs["units"] = _text(info.units)
        group["cause"].attrs["meanings"] = ", ".join(f"{int(c)} {c.label}" for c in Cause)
    digests = [hashlib.sha256() for _ in names]
    for place, samples in _batched(blocks, len(names)):
        digests[place].update(samples.tobytes())
        for field in _FIELDS:
            dataset = entry[names[place]][field]
            start = len(dataset)
            dataset.resize((start + len(samples),))
            dataset[start:] = samples[field]
    return [digest.digest() for digest in digests]


def _batched(blocks: Iterable[Block], channel_count: int) -> Iterator[Block]:
    """Joins a spool's many small blocks, without holding the whole run in memory."""
    held = [bytearray() for _ in range(channel_count)]
    for place, samples in blocks:
        held[place] += samples.tobytes()
        if len(held[place]) >= _BATCH * SAMPLE.itemsize:
            yield place, np.frombuffer(held[place], SAMPLE)
            held[place] = bytearray()
    yield from ((place, np.frombuffer(rest, SAMPLE)) for place, rest in enumerate(held) if rest)


def _stored_samples(group: h5py.Group) -> Iterator[Samples]:
    count = len(group["time"])
    for start in range(0, count, _BATCH):
        samples = np.empty(min(_BATCH, count - start), SAMPLE)
        for field in _FIELDS:
            samples[field] = group[field][start : start + _BATCH]
        yield samples


def _stored_digests(path: Path) -> list[bytes]:
    with _opened(path) as (file, header):
        _read_events(file)
        digests = []
        for name in _group_names(header):
            digest = hashlib.sha256()
            for samples in _stored_samples(file["channels"][name]):
                digest.update(samples.tobytes())
            digests.append(digest.digest())
        return digests


def holds_whole_run(path: Path, run_id: str) -> bool:
    """Whether `path` is the sealed form of that run, and every sample in it can be read."""
    try:
        with _opened(path) as (_, header):
            return header.run_id == run_id and bool(_stored_digests(path))
    except InputError:
        return False


def is_hdf5(path: Path) -> bool:
    require_file(path)
    try:
        with path.open("rb") as file:
            return file.read(4) == b"\x89HDF"
    except OSError as error:
        raise InputError(f"{path} cannot be read: {reason(error)}.") from error


def read_run(path: Path) -> Record:
    with _opened(path) as (file, header):
        channels = []
        for name, info in zip(_group_names(header), header.channels, strict=True):
            arrays = {field: file["channels"][name][field][:] for field in _FIELDS}
            if len({array.shape for array in arrays.values()}) > 1:
                raise ValueError(f'the arrays of "{info.name}" differ in length')
            channels.append(Channel(info, **arrays))
        return Record(header, file.attrs["status"], tuple(channels), _read_events(file))


def _read_events(file: h5py.File) -> tuple[Event, ...]:
    group = file["events"]
    texts = (group[name].asstr()[:] for name in ("kind", "message", "data"))
    return tuple(
        Event(time=time, kind=kind, message=message, data=json.loads(data))
        for time, kind, message, data in zip(group["time"][:], *texts, strict=True)
    )


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, Header]]:
    require_file(path)
    try:
        # A sealed run has no writer, and HDF5's locks fail on network drives.
        with h5py.File(path, "r", locking=False) as file:
            if str(file.attrs.get("format")) != FORMAT:
                raise InputError(f"{path} is an HDF5 file, but not a ColumnLab run.")
            if file.attrs["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} was made by a newer ColumnLab. Upgrade to read it.")
            yield file, Header.model_validate_json(file["header"][()])
    except (OSError, RuntimeError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is damaged or cut short ({reason(error)[:120]}). Copy it again from "
            "its source."
        ) from error
