"""Changes to a unit file that keep its comments and layout."""

import os
from pathlib import Path

import tomlkit

from analysis.unit import Unit
from daq.errors import InputError
from daq.files import replace_file
from daq.schema import parse_toml, read_toml_text


def hand_over_run(unit_path: Path, specimen_id: str, run: Path) -> None:
    """Makes `run` the specimen's result. A result that it already has is never replaced."""
    text = read_toml_text(unit_path)
    ids = [each.id for each in parse_toml(text, Unit, unit_path).specimens if not each.is_tested]
    if specimen_id not in ids:
        raise InputError(
            f'{unit_path} has no untested specimen "{specimen_id}". '
            f"The run is safe in {run}; enter it in the unit by hand."
        )
    document = tomlkit.parse(text)
    for specimen in document["specimen"]:
        if str(specimen["id"]) == specimen_id:
            specimen["run"] = relative_name(run, unit_path)
    edited = tomlkit.dumps(document)
    parse_toml(edited, Unit, unit_path)
    replace_file(unit_path.resolve(), edited.encode())


def relative_name(file: Path, unit_path: Path) -> str:
    try:
        return Path(os.path.relpath(file, unit_path.parent)).as_posix()
    except ValueError:  # on another Windows drive
        return file.absolute().as_posix()
