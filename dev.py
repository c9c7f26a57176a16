"""Sets up a checkout and works in it, with only Python 3.11 or later installed.

python dev.py demo [--headless]   the window on a simulated bench
python dev.py test [PYTEST ARGS]  the tests
python dev.py check               ruff, mypy and import-linter
python dev.py install wheel|git   try a clean install, outside the checkout
python dev.py installer           the Windows installer, in dist/ (built on Linux)
python dev.py wine [trial|test]   try the installer, and run the tests, under Wine
python dev.py run ARGS            any columnlab command
python dev.py system              only the system packages that Qt needs on Linux
"""

import hashlib
import os
import platform
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
# Even on two cores, since many tests wait on a simulated instrument.
IN_PARALLEL = ("--numprocesses=4", "--dist=loadgroup")
OLDEST_PYTHON = (3, 11)
# Linux alone can lack fonts: one for the window, one for Chinese, Japanese and Korean names.
FONTS = {"fonts-dejavu-core": "dejavu", "fonts-droid-fallback": "droid"}


def run(*command: object, cwd: Path | None = ROOT) -> None:
    process = subprocess.Popen([str(part) for part in command], cwd=cwd)
    while process.returncode is None:
        try:
            process.wait()
        except KeyboardInterrupt:
            continue  # the child heard it too, and may be sealing a run
    if process.returncode:
        sys.exit(process.returncode)


def install_system_packages() -> None:
    if sys.platform != "linux":
        return
    sys.path[:0] = [str(ROOT / "gui"), str(ROOT / "daq")]  # nothing is installed yet
    from columnlab_gui.screen import install_line, missing_packages

    missing = missing_packages(for_x11=True)
    if shutil.which("apt-get"):
        fonts = Path("/usr/share/fonts/truetype")
        missing += [package for package, folder in FONTS.items() if not (fonts / folder).is_dir()]
    if not apt_install(missing):
        print(f"The window needs system packages. On Debian or Ubuntu:\n  {install_line(missing)}")


def install_programs(task: str) -> None:
    """Those that only the installer needs."""
    from installer import needs

    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        sys.exit("The installer is built and tried on x86-64 Linux, such as Debian 12.")
    missing = needs.missing_packages(needs.TO_TRY if task == "wine" else needs.TO_BUILD)
    lacks = [] if shutil.which("micromamba") else [needs.MICROMAMBA]
    if not apt_install(missing):
        line = f"sudo apt-get install --no-install-recommends {' '.join(missing)}"
        lacks.append(f"This needs programs that are missing. On Debian 12:\n  {line}")
    if lacks:
        sys.exit("\n".join(lacks))


def apt_install(packages: list[str]) -> bool:
    """Gives whether they are now there. Only root installs anything."""
    if packages and sys.platform == "linux" and os.geteuid() == 0 and shutil.which("apt-get"):
        os.environ["DEBIAN_FRONTEND"] = "noninteractive"
        subprocess.run(["apt-get", "update", "-qq"], check=False)
        # A machine that has just started may still be installing its own updates.
        options = ("-y", "-qq", "--no-install-recommends", "-o", "DPkg::Lock::Timeout=300")
        run("apt-get", "install", *options, *packages)
        return True
    return not packages


def install_python_packages() -> None:
    """Again only when the pins, the project, its place or the Python change."""
    inputs = [(ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt")]
    wanted = hashlib.sha256(
        b"".join([*inputs, os.fsencode(ROOT), sys.version.encode()])
    ).hexdigest()
    stamp = ENVIRONMENT / "installed"
    if stamp.exists() and stamp.read_text() == wanted and PYTHON.exists():
        return
    print(f"Installing ColumnLab in {ENVIRONMENT} ...", flush=True)
    try:
        venv.create(ENVIRONMENT, with_pip=True, clear=Path(sys.prefix) != ENVIRONMENT)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"No virtual environment could be made ({error}). On Debian, install python3-venv."
        )
    run(PYTHON, "-m", "pip", "install", "--quiet", "-c", "constraints.txt", "-e", ".[dev]")
    stamp.write_text(wanted)


def main(task: str = "", *arguments: str) -> None:
    if task not in ("demo", "test", "check", "install", "installer", "wine", "run", "system"):
        sys.exit(__doc__)
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("ColumnLab needs Python 3.11 or later.")
    if task in ("installer", "wine"):
        install_programs(task)
    install_system_packages()
    if task == "system":
        return
    install_python_packages()
    if task == "test":
        # The tests start hundreds of processes, which would each compile all that they import.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        # The cores are busy already, and each process's spare threads would spin.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        run(PYTHON, "-m", "pytest", *(arguments or IN_PARALLEL))
    elif task == "install":
        run(PYTHON, ROOT / "tests" / "check_install.py", *arguments)
    elif task in ("installer", "wine"):
        run(PYTHON, "-m", "installer", task, *arguments)
    elif task == "check":
        run(PYTHON, "-m", "ruff", "check")
        run(PYTHON, "-m", "ruff", "format", "--check")
        run(PYTHON, "-m", "mypy")
        run(PYTHON, "-m", "mypy", "--platform", "win32")
        run(PROGRAMS / "lint-imports")
    else:
        run(
            PYTHON,
            "-P",
            "-m",
            "columnlab",
            *([task] if task == "demo" else []),
            *arguments,
            cwd=None,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
