import hashlib
import io
import json
from dataclasses import replace

import ironcalc
import openpyxl
import pypdf
import pytest
from PIL import Image

from columnlab_analysis.report.export import write_report
from columnlab_analysis.report.pdf import render_pdf
from columnlab_analysis.report.workbook import render_workbook
from columnlab_analysis.s902.evaluation import evaluate
from columnlab_analysis.unit.unit_file import load_unit
from columnlab_daq.base.errors import InputError
from columnlab_simulators.physics.specimen import StubColumn
from tests.analysis.made_up import THIN, Bench, faultless_unit, stub_records
from tests.support import CASES, INCH, crush, make_record
from tests.units import case, changed, evaluated, plain_unit, with_runs, write_unit

TRICKY = [
    "#panic()",
    "$x$",
    "=1+1",
    "<b>",
    "Peköz",
    "試験",
    "*a* _b_ @c \\ ]",
    "P_u",
    "<r>&</r>",
    "{=1+1}",
]


def text_of(page):
    return " ".join(page.extract_text().split())


def pages_in(pdf):
    return [text_of(page) for page in pypdf.PdfReader(io.BytesIO(pdf)).pages]


def pages(result):
    return pages_in(render_pdf(result))


def known(name):
    return evaluate(load_unit(CASES / "s902" / f"{name}.toml"))


def simulated_unit(folder):
    column = StubColumn(area=400, ultimate_area=300, yield_stress=300, buckling_stress=140)
    tests = (crush(column, seed, step=6000) for seed in range(3))
    records = [
        make_record(t, simulated=True, load=P, shortening=D, strain=D / 300) for t, P, D in tests
    ]
    return evaluated(folder, with_runs(folder, plain_unit(), records))


def tricky_unit(folder):
    unit = plain_unit(
        name=" ".join(TRICKY), notes=" ".join(TRICKY), report={"laboratory": TRICKY[0]}
    )
    unit["specimen"] += [
        {"id": text, "length": "300 mm", "ultimate_load": "90 kN", "excluded": text, "notes": text}
        for text in TRICKY
    ]
    return evaluated(folder, unit)


def test_page_one_has_the_result_and_the_rest_can_be_traced():
    first, *rest = pages(known("long-us"))
    assert f"{211.366 / INCH**2:.4f} in²" in first
    text = " ".join(rest)
    assert hashlib.sha256((CASES / "s902" / "long-us.toml").read_bytes()).hexdigest() in text
    for needed in ("Equation 2", "Equation 6", "Equation 8", "Length of the stubs", "Signature"):
        assert needed in text


def test_an_invalid_unit_says_so_on_page_one_and_withholds_its_result(tmp_path):
    # Valid, it would give A_euN = 300 x 400 / 490 = 244.9 mm².
    result = evaluated(tmp_path, changed(plain_unit(), specimen__all__section={"area": "490 mm^2"}))
    text = pages(result)
    assert "Invalid under AISI S902" in text[0]
    assert "Clause 7.7" in text[0]
    assert "244.9" not in " ".join(text)
    assert values(render_workbook(result))["A_euN"] == "withheld"


def test_a_unit_with_no_results_still_gets_a_report(tmp_path):
    result = evaluated(tmp_path, changed(plain_unit(), specimen=None, coupon=None))
    assert "withheld" in pages(result)[0]
    assert values(render_workbook(result))["A_euN"] == "withheld"


def test_simulated_runs_are_marked_on_every_page_and_the_report_repeats_exactly(tmp_path):
    result = simulated_unit(tmp_path)
    pdf = render_pdf(result)
    assert all("SIMULATED DATA" in page for page in pages_in(pdf))
    again = evaluate(load_unit(result.file.path))
    assert render_pdf(again) == pdf
    assert render_workbook(again) == render_workbook(result)


@pytest.mark.parametrize(
    ("units", "paper", "width"), [("US", None, 612), ("SI", None, 595), ("SI", "letter", 612)]
)
def test_the_paper(tmp_path, units, paper, width):
    result = evaluated(tmp_path, plain_unit(units=units, report={"paper": paper} if paper else {}))
    assert round(pypdf.PdfReader(io.BytesIO(render_pdf(result))).pages[0].mediabox.width) == width


def test_users_text_stays_text(tmp_path):
    result = tricky_unit(tmp_path)
    text = "".join(pages(result)).replace(" ", "")
    book = openpyxl.load_workbook(io.BytesIO(render_workbook(result)))
    stored = {cell.value for row in book["Inputs"] for cell in row if cell.data_type == "s"}
    for typed in TRICKY:
        assert f"{typed}isexcludedfromthemeans:{typed}".replace(" ", "") in text
        assert typed in stored


def test_a_logo_and_photographs_are_printed_and_a_bad_one_is_named(tmp_path):
    Image.new("RGBA", (300, 100), "navy").save(tmp_path / "logo.png")
    Image.new("RGB", (400, 300), "grey").save(tmp_path / "S1 after.jpg")
    unit = changed(plain_unit(), report__logo="logo.png", specimen__0__photographs=["S1 after.jpg"])
    reader = pypdf.PdfReader(io.BytesIO(render_pdf(evaluated(tmp_path, unit))))
    assert sum(len(page.images) for page in reader.pages) == 2
    (tmp_path / "logo.png").write_text("not a picture")
    with pytest.raises(InputError, match=r"logo\.png is not a picture"):
        write_report(evaluated(tmp_path, unit), tmp_path / "report.pdf")
    assert not (tmp_path / "report.pdf").exists()


def values(workbook):
    sheet = openpyxl.load_workbook(io.BytesIO(workbook), data_only=True)["Section 10"]
    return {row[0].value: row[1].value for row in sheet}


@pytest.mark.parametrize(
    ("name", "A_euN"),
    [
        ("stub-us", 220.806 / INCH**2),
        ("long-us", 211.366 / INCH**2),
        ("real-built-up-stubs", 430.024),
    ],
)
def test_another_spreadsheet_engine_works_the_formulas_to_the_known_result(tmp_path, name, A_euN):
    stored = values(render_workbook(known(name)))
    row = list(stored).index("A_euN") + 1
    assert stored["A_euN"] == pytest.approx(A_euN, rel=5e-4)
    # Begin from a wrong load, and put it right in the sheet: only live formulas can follow.
    write_report(
        evaluated(tmp_path, changed(case(name), specimen__0__ultimate_load="70 kN")),
        tmp_path / "r.xlsx",
    )
    model = ironcalc.load_from_xlsx(str(tmp_path / "r.xlsx"), "en", "UTC")
    model.set_user_input(1, 2, 3, case(name)["specimen"][0]["ultimate_load"].split()[0])
    model.evaluate()
    assert float(model.get_formatted_cell_value(2, row, 2)) == pytest.approx(A_euN, rel=5e-4)


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """A rounded peak, which is unsafe; end plates that are too thin; and an attempt set aside."""
    folder, stub = tmp_path_factory.mktemp("awkward"), replace(THIN, peak_ratio=1.3)
    (folder / "first.csv").write_text("Load (kN)\n0\n10\n25\n")
    unit = changed(
        with_runs(folder, faultless_unit(stub), stub_records(stub, Bench(interval=0.5))),
        accuracy={"load": "1 %"},
        setup__end_plate_thickness="10 mm",
        specimen__1__failure_mode="The web buckled",
        specimen__0__attempts=[{"run": "first.csv", "reason": "The jack leaked."}],
    )
    result = evaluated(folder, unit)
    return result, pypdf.PdfReader(io.BytesIO(render_pdf(result)))


def test_page_one_gives_the_uncertainty_and_then_the_unsafe_findings_first(awkward):
    result, reader = awkward
    first = text_of(reader.pages[0])
    in_order = [
        f"± {result.uncertainty.expanded:.1f} mm²",
        "(accuracy.coupon_load)",
        "For the engineer to accept",
        "too high, which is unsafe",
        "The end plates are 10.000 mm thick",
        "Mean ultimate load",
    ]
    assert sorted(in_order, key=first.index) == in_order


def test_attempts_failure_modes_and_the_curve_beside_the_standard_s_are_given(awkward):
    result, reader = awkward
    rest = " ".join(map(text_of, reader.pages[1:]))
    for needed in ("25.00 kN The jack leaked.", "The web buckled", "no part of the standard"):
        assert needed in rest
    book = openpyxl.load_workbook(io.BytesIO(render_workbook(result)), data_only=True)
    assert list(book["Attempts set aside"].values)[1] == ("S1", "first.csv", 25, "The jack leaked.")
    budget = {row[0]: row[4] for row in book["Uncertainty"].values}
    assert budget["Expanded"] == pytest.approx(result.uncertainty.expanded)


def test_the_pdf_carries_its_unit_file_and_its_result(awkward):
    result, reader = awkward
    assert reader.attachments["unit.toml"] == [result.file.path.read_bytes()]
    assert json.loads(reader.attachments["result.json"][0])["A_euN"] == result.A_euN


def filled(page):
    """How far down the page its text goes, leaving out the footer."""
    heights = []

    def visit(text, matrix, line, *_):
        if text.strip():
            heights.append(line[4] * matrix[1] + line[5] * matrix[3] + matrix[5])

    page.extract_text(visitor_text=visit)
    return 1 - min(height for height in heights if height > 46) / float(page.mediabox.height)


@pytest.mark.parametrize("name", ["stub-us", "long-us", "unequal-si", None])
def test_no_page_is_half_empty(name, awkward):
    reader = pypdf.PdfReader(io.BytesIO(render_pdf(known(name)))) if name else awkward[1]
    assert min(map(filled, reader.pages)) > 0.55


def test_a_character_that_no_font_has_is_warned_of(tmp_path, cli):
    # U+0378 is not assigned, so no computer has a glyph for it.
    path = write_unit(tmp_path, plain_unit(name="Peköz Ж \u0378"))
    done = cli("report", path, "--out", tmp_path / "r.pdf")
    assert (done.code, "has U+0378, so" in done.err) == (0, True)
    assert "U+0378" in text_of(pypdf.PdfReader(tmp_path / "r.pdf").pages[0])
    assert write_report(evaluated(tmp_path, plain_unit(name="Peköz Ж")), tmp_path / "r.pdf") == []


def test_a_driven_frame_s_proof_is_cited(tmp_path):
    records = [make_record([0, 1, 2], load=[0, P, 5e4]) for P in (9e4, 9.1e4, 9.2e4)]
    wired = {"instrument": "i", "calibration": {"kind": "direct", "polarity": 1}}
    driven = {
        "channels": (records[0].load.info.model_copy(update=wired),),
        "instruments": {"frame": "an H50K", "i": "an indicator"},
        "frame_proof": "It was proved on 2026-03-01.",
    }
    records = [replace(each, header=each.header.model_copy(update=driven)) for each in records]
    text = " ".join(pages(evaluated(tmp_path, with_runs(tmp_path, plain_unit(), records))))
    assert text.count("through: an H50K. It was proved on 2026-03-01.") == 1
