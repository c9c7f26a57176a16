"""Finds the header, the units and the numbers in a text table."""

import csv
import io
import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from daq.errors import InputError
from daq.files import MEGABYTE, decode, read_bytes
from daq.record import OVERLOAD_MARK, Floats
from daq.units import find_unit

_SEPARATORS = "\t;,|"
_LINES_SEARCHED = 300
# Full-width digits and brackets, as East Asian keyboards type them, and the true minus sign.
_PLAIN_FORMS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: ord("-")}
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,]*([eE][+-]?\d+)?", re.ASCII)
_GROUPING = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3}(?!\d))")
_NO_VALUE = re.compile(r"|-+|—|–|nan|n/?a|#n/a|null|none", re.IGNORECASE)
_FORMS = {
    ".": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?([eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][+-]?\d+)?"),
}

Row = tuple[int, list[str]]
"""A line number and its cells."""


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    unit: str
    numbers: Floats
    overloads: np.ndarray
    fault: str = ""
    """Names the first cell that holds text where a number should be."""


def read_columns(path: Path, decimal: str | None = None) -> list[Column]:
    return read_table(decode(read_bytes(path, 100 * MEGABYTE), path), path, decimal)


def read_table(text: str, path: Path, decimal: str | None = None) -> list[Column]:
    text = text.translate(_PLAIN_FORMS)
    separator = max(_SEPARATORS, key=lambda each: _fitness(text, each))
    rows = _rows(text, separator, path)
    start = _data_start(rows)
    if start is None:
        raise InputError(
            f"{path} has no table that ColumnLab can read. It needs a header with units, such as "
            '"Load (kN),Shortening (mm)", above rows of numbers.'
        )
    headings = _headings(rows[:start])
    data = [row for row in rows[start:] if row[1] != rows[start - 1][1]]
    for line, cells in data:
        if any(cells[len(headings) :]):
            raise InputError(
                f"{path}, line {line}: there are more values than the header has columns. If the "
                "numbers have decimal commas, save the file with semicolons between its columns."
            )
    mark = decimal or _decimal_mark(data, separator, path)
    columns = (_column(place, *heading, data, mark) for place, heading in enumerate(headings))
    return [column for column in columns if column.name or np.isfinite(column.numbers).any()]


def _rows(text: str, separator: str, path: Path) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = ((reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
        return [row for row in rows if any(row[1])]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Check its quotes.") from error


def _fitness(text: str, separator: str) -> tuple[bool, int]:
    """The right separator gives a header with units, and the most numbers under it."""
    start_of_text = "\n".join(text[:200_000].split("\n")[:_LINES_SEARCHED])
    try:
        rows = _rows(start_of_text, separator, Path())
    except InputError:
        return False, 0
    start = _data_start(rows)
    if start is None:
        return False, 0
    width = len(_headings(rows[:start]))
    fitting = (cells for _, cells in rows[start:] if not any(cells[width:]))
    return True, sum(_is_number(cell) for cells in fitting for cell in cells)


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_GROUPING.sub("", cell)))


def _data_start(rows: list[Row]) -> int | None:
    """The row after the header: the nearest one with a known unit above the first numbers."""
    start = None
    with_units: list[int] = []
    for place, (_, cells) in enumerate(rows[:_LINES_SEARCHED]):
        if any(i < len(cells) and _is_number(cells[i]) for i in with_units):
            return start
        if any(map(_is_number, cells)):
            with_units = []
        elif found := [
            i for i, (_, unit) in enumerate(_headings(rows[: place + 1])) if find_unit(unit)
        ]:
            start, with_units = place + 1, found
    return None


def _headings(above: list[Row]) -> list[tuple[str, str]]:
    """Names and units, from one row or from a row of names over a row of units."""
    last = above[-1][1]
    bare = [cell.strip("()[] -") for cell in last]
    filled = [cell for cell in bare if cell]
    if len(above) > 1 and 2 * sum(bool(find_unit(cell)) for cell in filled) >= len(filled):
        names = above[-2][1]
        return [_with_unit(*pair) for pair in zip(names, [*bare, *[""] * len(names)], strict=False)]
    return [_split_heading(cell) for cell in last]


def _with_unit(heading: str, unit: str) -> tuple[str, str]:
    """Two units that disagree make one that is unknown, and so cannot be misread."""
    name, own = _split_heading(heading)
    if not find_unit(own):
        return heading, unit
    return name, own if not unit or find_unit(own) == find_unit(unit) else f"{own} or {unit}"


def _split_heading(heading: str) -> tuple[str, str]:
    heading = " ".join(heading.lstrip("#").split())
    if bracketed := re.fullmatch(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]", heading):
        return bracketed[1] or heading, bracketed[2].strip()
    for gap in re.finditer(r"\s*[ _/,]\s*", heading):
        if gap.start() and find_unit(heading[gap.end() :]):
            return heading[: gap.start()].removesuffix(" in"), heading[gap.end() :]
    return heading, ""


def _decimal_mark(data: list[Row], separator: str, path: Path) -> str:
    """The mark that some number proves. With none, only 1,234 and 1.234 are left to doubt."""
    proofs: dict[str, int] = {}
    doubt = None
    for line, cells in data:
        for cell in cells:
            if ("." in cell or "," in cell) and _is_number(cell):
                fits = [m for m, form in _FORMS.items() if form.fullmatch(_GROUPING.sub("", cell))]
                if len(fits) == 1:
                    proofs.setdefault(fits[0], line)
                elif fits and ("," in cell or separator == ";"):
                    doubt = doubt or (line, cell)
    if len(proofs) == 2:
        raise InputError(
            f"{path} has a decimal point on line {proofs['.']} and a decimal comma on line "
            f"{proofs[',']}. Use one of them throughout."
        )
    if doubt and not proofs:
        raise InputError(
            f'{path}, line {doubt[0]}: the mark in "{doubt[1]}" could be decimal or group '
            'thousands. Import it with "--decimal point" or "--decimal comma".'
        )
    return next(iter(proofs), ".")


def _column(place: int, name: str, unit: str, data: list[Row], mark: str) -> Column:
    numbers = np.full(len(data), np.nan)
    fault = ""
    for index, (line, cells) in enumerate(data):
        cell = cells[place] if place < len(cells) else ""
        number = _parse(cell, mark, unit)
        if number is not None:
            numbers[index] = number
        elif not fault and not _NO_VALUE.fullmatch(cell):
            fault = f'line {line}: "{cell[:40]}" under "{name}" is not a number'
    overloads = np.abs(numbers) >= OVERLOAD_MARK
    return Column(name, unit, np.where(overloads, np.nan, numbers), overloads, fault)


def _parse(cell: str, mark: str, unit: str) -> float | None:
    cell = _GROUPING.sub("", cell.removesuffix(unit).strip())
    if not _NUMBER.fullmatch(cell) or not _FORMS[mark].fullmatch(cell):
        return None
    number = float(cell.replace("," if mark == "." else ".", "").replace(",", "."))
    return number if math.isfinite(number) else None
