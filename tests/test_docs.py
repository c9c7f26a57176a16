"""The manual's examples work, and its links lead somewhere."""

import re
import shutil

import pytest

import columnlab
from daq.rig import load_rig
from tests.support import INCH, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)[
        1
    ]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "unit.toml").write_text(example("unit.md", "toml"), "utf-8")
    shutil.copy(ROOT / "tests" / "released" / "format-1" / "run.h5", "S1.h5")
    return tmp_path


def test_the_example_worked_by_hand(folder):
    page, result = (ROOT / "docs" / "s902.md").read_text("utf-8"), columnlab.evaluate("unit.toml")
    by_hand = [float(value) for value in re.findall(r"\*\*A_e\w* = ([\d.]+)\*\*", page)]
    assert [result.A_euN / INCH**2, result.A_e("30 ksi") / INCH**2] == pytest.approx(
        by_hand, abs=1e-5
    )


def test_the_python_examples_and_the_smallest_rig(folder, capsys):
    for page in ("python.md", "run-format.md"):
        exec(example(page, "python"), {})
    assert capsys.readouterr().out.endswith(" N\n")
    assert (folder / "report.pdf").exists()
    (folder / "rig.toml").write_text(example("rig.md", "toml"))
    assert load_rig(folder / "rig.toml")[0].channels[0].role == "load"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / name).exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / name).read_text("utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
