"""Commands for an instrument that is not yet understood: listen, replay-traffic."""

from pathlib import Path
from typing import Annotated

import typer

from columnlab._commands.options import AsJson
from columnlab._commands.terminal import print_json, print_rows, say
from columnlab_daq.base.errors import ColumnLabError


def listen(
    port: Annotated[str, typer.Argument(metavar="PORT", help="Such as COM3.")],
    query: Annotated[
        str, typer.Option(metavar="TEXT", help=r"Send this, such as 'P\r'. Never to a frame.")
    ] = "",
    load: Annotated[
        int | None, typer.Option(metavar="N", help="Print a rig, with this number as the load.")
    ] = None,
    unit: Annotated[str, typer.Option(metavar="NAME", help="The load's, if no line says.")] = "",
    as_json: AsJson = False,
) -> None:
    """Find an indicator's baud rate and format. Nothing is sent unless you give a query."""
    import tomlkit

    from columnlab_daq.base.escapes import unescaped
    from columnlab_daq.setup import first_contact

    def trying(setting: str) -> bool:
        if load is None and not as_json:
            say(f"Trying {setting}.")
        return True

    contact = first_contact.listen(port, unescaped(query), trying=trying)
    if as_json:
        numbers = [{"raw": each.number, "units": each.unit} for each in contact.numbers]
        print_json({"instrument": contact.instrument, "lines": contact.lines, "numbers": numbers})
    elif load is not None:
        channel = {"name": "load", "instrument": "indicator", **contact.load_channel(load, unit)}
        rig = {"instrument": [{"name": "indicator", **contact.instrument}], "channel": [channel]}
        say(tomlkit.dumps(rig).rstrip())
    else:
        say(contact.description)
        print_rows([(line,) for line in contact.lines])
        for place, each in enumerate(contact.numbers, 1):
            say(f"If the load is {each.label}, add --load {place} to print a rig file.")
    if not contact.numbers:
        raise typer.Exit(ColumnLabError.exit_code)


def replay_traffic(path: Annotated[Path, typer.Argument(metavar="FILE.json")]) -> None:
    """Play saved traffic to its drivers again, and compare the readings. No port is opened."""
    from columnlab_daq.setup.saved_traffic import replay

    outcomes = replay(path)
    for each in outcomes:
        if not each.is_replayed:
            say(f"{each.name}: has no traffic that can be replayed.")
        else:
            say(f"{each.name}: {each.difference or f'as it was, with {each.readings} readings'}.")
    if any(each.difference for each in outcomes):
        raise typer.Exit(ColumnLabError.exit_code)


COMMANDS = {"listen": listen, "replay-traffic": replay_traffic}
