"""Gives a table's columns their roles, units and signs, and says what it decided."""

import re
from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.importing.table import Column
from daq.record import ROLE_UNITS, Cause, Channel, ChannelInfo, Floats, Role
from daq.schema import suggest
from daq.units import Kind, find_unit

_LOAD_NAME = re.compile(r"\b(load|force)\b", re.IGNORECASE)
_ROLE_NAME = re.compile(r"^(load|force|shortening|time)$", re.IGNORECASE)
_SET_POINT = re.compile(r"set.?point|command|target|soll", re.IGNORECASE)
_STRAIN_NAME = re.compile(r"strain|ga?u?a?ge|sg|ε|eps", re.IGNORECASE)
_LATERAL_NAME = re.compile(
    r"\blat|sway|horiz|transverse|out.of.plane|(?<!axial )deflect", re.IGNORECASE
)
_SHORTENING_NAME = re.compile(r"shorten|axial", re.IGNORECASE)
_GAUGE_NAME = re.compile(r"lvdt|dial|transducer", re.IGNORECASE)
_FRAME_TRAVEL_NAME = re.compile(r"stroke|cross.?head|actuator|position|ram\b", re.IGNORECASE)


def kind_of(column: Column) -> Kind | None:
    unit = find_unit(column.unit)
    return unit.kind if unit else None


def inner_values(column: Column) -> Floats:
    unit = find_unit(column.unit)
    return column.numbers * (unit.factor if unit else 1.0)


def make_channels(
    columns: list[Column], time: Floats, path: Path, load_name: str | None
) -> tuple[list[Channel], list[str]]:
    """The channels, and a note for each thing that the user should know."""
    load = _load_column(columns, path, load_name)
    roles: list[Role] = ["load" if column is load else _role(column, columns) for column in columns]
    signs = _signs(columns, roles)
    channels, notes, names = [], [], set()
    for place, (column, role, sign) in enumerate(zip(columns, roles, signs, strict=True), 1):
        if column.fault and role != "other":
            raise InputError(f"{path}, {column.fault}. Correct the cell, or leave it empty.")
        if not np.isfinite(column.numbers).any():
            notes.append(f'"{column.name}" was left out: it holds no numbers.')
            continue
        if column.fault:
            notes.append(f"Text is stored as no value; the first is on {column.fault}.")
        name = column.name or f"column {place}"
        name = f"{name} (column {place})" if name in names else name
        names.add(name)
        if sign < 0:
            notes.append(f'"{name}" is negative in compression, so its sign was turned round.')
        if role == "other":
            unknown = (
                f': its unit "{column.unit}" is not known'
                if column.unit and not kind_of(column)
                else ""
            )
            notes.append(f'"{name}" is kept as it is, with the role "other"{unknown}.')
        info = ChannelInfo(
            name=name,
            role=role,
            units=ROLE_UNITS.get(role, (None, column.unit))[1],
            raw_units=column.unit,
            calibration={"kind": "direct", "polarity": sign},
        )
        value = column.numbers if role == "other" else sign * inner_values(column)
        faults = [column.overloads, np.isnan(value)]
        cause = np.select(faults, [Cause.OVERLOAD, Cause.EMPTY]).astype(np.uint8)
        channels.append(Channel(info, time, column.numbers, value, cause))
    if len(gauges := [f'"{c.info.name}"' for c in channels if c.info.role == "shortening"]) > 1:
        notes.append(f"The shortening is the mean of {' and '.join(gauges)}.")
    return channels, notes


def _load_column(columns: list[Column], path: Path, wanted: str | None) -> Column:
    for column in columns:
        if _ROLE_NAME.match(column.name) and kind_of(column) is None and not column.fault:
            problem = f'the unknown unit "{column.unit}"' if column.unit else "no unit"
            raise InputError(
                f'{path}: the column "{column.name}" has {problem}. '
                'Head it with its unit, as in "Load (kN)" or "Shortening (mm)".'
            )
    forces = [column for column in columns if kind_of(column) is Kind.FORCE]
    if wanted is not None and forces:
        names = [column.name for column in forces]
        if wanted not in names:
            raise InputError(f'{path} has no force column "{wanted}". {suggest(wanted, names)}')
        return forces[names.index(wanted)]
    forces = [column for column in forces if not _SET_POINT.search(column.name)]
    forces = [column for column in forces if _LOAD_NAME.search(column.name)] or forces
    if len(forces) > 1:
        names = [f'"{column.name}"' for column in forces]
        raise InputError(
            f'{path}: {" or ".join(names)} could be the load. Import it with "--load NAME".'
        )
    if not forces or not np.isfinite(forces[0].numbers).any():
        raise InputError(f'{path} has no load column. Head one with its unit, as in "Load (kN)".')
    return forces[0]


def _role(column: Column, columns: list[Column]) -> Role:
    kind = kind_of(column)
    if _SET_POINT.search(column.name):
        return "other"
    if kind is Kind.STRAIN and (column.unit != "%" or _STRAIN_NAME.search(column.name)):
        return "strain"
    if kind is not Kind.LENGTH:
        return "other"
    if _LATERAL_NAME.search(column.name):
        return "lateral"
    # Only like is averaged with like: a frame's travel takes in the frame's own springiness.
    rivals = [c for c in columns if kind_of(c) is Kind.LENGTH and not _SET_POINT.search(c.name)]
    best = max(_claim(rival) for rival in rivals if not _LATERAL_NAME.search(rival.name))
    return "shortening" if _claim(column) == best else "other"


def _claim(column: Column) -> int:
    """How surely a length is the specimen's shortening."""
    if _FRAME_TRAVEL_NAME.search(column.name):
        return 0
    return (
        3 if _SHORTENING_NAME.search(column.name) else 2 if _GAUGE_NAME.search(column.name) else 1
    )


def _signs(columns: list[Column], roles: list[Role]) -> list[int]:
    """Compression is positive. The strain gauges turn together: bending can stretch one of them."""
    load = columns[roles.index("load")].numbers
    valid = np.sort(load[np.isfinite(load)])
    stray = len(valid) // 50  # a glitch must not decide the sign
    load_sign = -1 if -valid[stray] > valid[-1 - stray] else 1
    rising = load_sign * load[: np.nanargmax(load_sign * load) + 1]

    def trend(column: Column) -> float:
        values = inner_values(column)[: len(rising)]
        both = np.isfinite(values) & np.isfinite(rising)
        return float(np.cov(rising[both], values[both])[0, 1]) if both.sum() > 1 else 0.0

    strain = sum(trend(c) for c, role in zip(columns, roles, strict=True) if role == "strain")
    trends = {"load": float(load_sign), "strain": strain}
    return [
        -1 if (trend(column) if role == "shortening" else trends.get(role, 1)) < 0 else 1
        for column, role in zip(columns, roles, strict=True)
    ]
