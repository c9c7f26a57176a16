"""Options and arguments that the commands share, and the reading of them."""

import functools
import glob
import inspect
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from columnlab_daq.base.errors import InputError
from columnlab_daq.base.units import Kind, parse_quantity

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, in N, mm, MPa and s.")]
FrameOption = Annotated[
    Literal["tinius-olsen", "labjack-t7", "labjack-t7-displacement"] | None,
    typer.Option(help="A driven frame in place of the hand jack."),
]
QuirksOption = Annotated[
    list[str] | None,
    typer.Option(
        "--quirk",
        metavar="NAME",
        help="A way in which the bench is awkward, such as rounded-peak. Can be repeated.",
    ),
]
RigsOption = Annotated[
    list[str] | None,
    typer.Option("--rig", metavar="NAME", help="An example rig, such as gsv-8. Can be repeated."),
]
DecimalOption = Annotated[
    Literal["point", "comma"] | None, typer.Option(help="The decimal mark, if it is in doubt.")
]
RigArgument = Annotated[Path, typer.Argument(metavar="RIG.toml", help="A rig file.")]
UnitArgument = Annotated[Path, typer.Argument(metavar="UNIT.toml", help="A test-unit file.")]
UnitsArgument = Annotated[
    list[Path], typer.Argument(metavar="UNIT.toml...", help="Test-unit files.")
]
RecordArgument = Annotated[
    Path, typer.Argument(metavar="RECORD", help="A run, or a file to import.")
]


def quantity_option(help: str, *names: str) -> Any:
    """For a number that is typed with its unit."""
    return typer.Option(*names, metavar="Q", help=help)


def option_group(
    keyword: str, gather: Callable[..., object]
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Gives a command the options of `gather`, and what that makes of them as its `keyword`."""
    shared = inspect.signature(gather).parameters

    def add_to(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def with_options(**given: Any) -> None:
            gathered = gather(**{name: given.pop(name) for name in shared})
            command(**given, **{keyword: gathered})

        own = [p for p in inspect.signature(command).parameters.values() if p.name != keyword]
        parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *shared.values())]
        # Typer learns a command's options from these two.
        with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_options.__annotations__ = {each.name: each.annotation for each in parameters}
        return with_options

    return add_to


def expand_wildcards(paths: Sequence[Path]) -> list[Path]:
    """Windows' shells leave `*.toml` to the program."""
    expanded = []
    for path in paths:
        is_pattern = {"*", "?"} & {*str(path)} and not os.path.lexists(path)
        pattern = str(path).replace("[", "[[]")
        names = sorted(glob.glob(pattern)) if is_pattern else []  # noqa: PTH207
        expanded += [Path(name) for name in names] or [path]
    return expanded


def decimal_mark(option: str | None) -> str | None:
    return option and {"point": ".", "comma": ","}[option]


def typed_option(option: str, text: str, kind: Kind, may_be_zero: bool = False) -> float:
    try:
        value = parse_quantity(text, kind)
    except ValueError as error:
        raise InputError(f"{option}: {error}.") from error
    if value < 0 or (value == 0 and not may_be_zero):
        raise InputError(f"{option}: {text} must be above zero.")
    return value


def optional_quantity(option: str, text: str | None, kind: Kind) -> float | None:
    return None if text is None else typed_option(option, text, kind)


def known_quirks(names: list[str] | None) -> list[str]:
    from columnlab_simulators.physics.bench import QUIRKS

    for name in names or ():
        if name not in QUIRKS:
            raise InputError(f'--quirk: there is no "{name}". Choose from {", ".join(QUIRKS)}.')
    return names or []
