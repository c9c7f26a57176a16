"""Runs the checkout's tests under Wine, on the Python and the wheels that the installer carries."""

import shutil
from collections.abc import Sequence

from installer import runtime
from installer.build import STAGE, WORK, requirements_of
from installer.lender import VARIABLE, lending
from installer.runtime import ROOT
from installer.wine import Wine, output_of

_TOOLS = WORK / "test-tools"
_SOURCES = (".", "analysis", "daq", "gui", "simulators")
# Seconds. Wine is several times slower at files and at starting a process.
_LONGEST_TEST = 600
_IN_PARALLEL = ("--numprocesses=3", "--dist=loadgroup")


def run_suite(wine: Wine, arguments: Sequence[str]) -> int:
    if not _TOOLS.exists():
        runtime.install_packages(requirements_of("test"), _TOOLS)
    python = wine.drive / "python"
    # Without its search path, so that a test can set up a process through its environment.
    shutil.copytree(STAGE / "python", python, ignore=shutil.ignore_patterns("*._pth"))
    folders = [*(ROOT / name for name in _SOURCES), STAGE / "packages", _TOOLS]
    (python / "Lib" / "site-packages").mkdir()
    (python / "Lib" / "site-packages" / "tests.pth").write_text(
        "".join(f"{wine.name_of(folder)}\n" for folder in folders), "utf-8"
    )
    pytest = (python / "python.exe", "-u", "-m", "pytest", "-p", "no:cacheprovider")
    command = (*pytest, f"--timeout={_LONGEST_TEST}", *(arguments or _IN_PARALLEL))
    with lending(wine.drive) as port:
        wine.environment[VARIABLE] = str(port)
        tests = wine.start(*command, cwd=ROOT)
        for printed in output_of(tests):
            print(printed, end="", flush=True)
    return tests.returncode
