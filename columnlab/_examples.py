"""The example files in config/, and rigs made from them for the simulated bench."""

from collections.abc import Mapping
from pathlib import Path

import tomlkit

from daq.errors import InputError
from daq.files import make_folder, replace_file

_PACKAGE = Path(__file__).parent
# A wheel has them inside the package; a checkout, beside it.
CONFIG = _PACKAGE / "config" if (_PACKAGE / "config").is_dir() else _PACKAGE.parent / "config"
LIM_L1 = CONFIG / "examples" / "lim-1969-L-1.csv"

_SIMULATED = (
    "# The simulated bench. Its ports hold only while it runs; ColumnLab rewrites this file.\n"
)


_FRAMES = {
    "tinius-olsen": {"stiffness": "200 kN/mm", "compress": "down"},
    "labjack-t7": {"load_per_volt": "25 kN"},
}


def copy_examples(folder: Path, *names: str) -> None:
    for name in names:
        if (folder / name).exists():
            raise InputError(
                f"{folder / name} exists, and is not overwritten. Choose another folder."
            )
    make_folder(folder)
    for name in names:
        replace_file(folder / name, (CONFIG / name).read_bytes())


def write_simulated_rig(
    path: Path, ports: Mapping[str, int], speed: float, frame: str | None = None
) -> None:
    """Replaces only a file that is empty or that this wrote: a real rig holds calibrations."""
    if path.is_dir() or (
        path.exists() and not _SIMULATED.encode().startswith(path.read_bytes()[:40])
    ):
        raise InputError(f"{path} exists and is not a simulated rig. Choose another name.")
    example = (CONFIG / "rig.toml").read_text("utf-8")
    rig = tomlkit.parse(example[example.index("[[instrument]]") :])
    indicator, scanner = rig["instrument"]
    indicator["port"] = f"socket://127.0.0.1:{ports['indicator']}"
    scanner["port"] = f"TCPIP::127.0.0.1::{ports['scanner']}::SOCKET"
    if frame:
        address = f"socket://127.0.0.1:{ports['frame']}"
        rig["frame"] = {"driver": frame, "port": address, **_FRAMES[frame]}
    rig["simulation"] = {"speed": speed, "control_port": ports["control"]}
    make_folder(path.parent)
    replace_file(path, f"{_SIMULATED}\n{tomlkit.dumps(rig)}".encode())
