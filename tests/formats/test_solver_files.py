import gzip
from fractions import Fraction
from pathlib import Path

import pytest

import relaxgeo as rg

LP = """\\ a comment
Maximize
 obj: 2 inflow + 3 x[1,a] + 10
Subject To
 cap: inflow + 2 x[1,a]
   <= 8.
 c2: - 1e-1 inflow + 0.1 x[1,a] >= -0.2
Bounds
 inflow <= 5
 -1 <= x[1,a] <= 2.5
General
 x[1,a]
End
"""
MPS = """* a comment
NAME test
OBJSENSE
    MAX
ROWS
 N obj
 L cap
 G c2
COLUMNS
    inflow obj 2 cap 1.
    inflow c2 -1e-1
    M 'MARKER' 'INTORG'
    x[1,a] obj 3 cap 2
    x[1,a] c2 0.1
    M 'MARKER' 'INTEND'
RHS
    RHS cap 8 c2 -0.2
    RHS obj -10
BOUNDS
 UP BND inflow 5
 LO BND x[1,a] -1
 UP BND x[1,a] 2.5
ENDATA
"""
CORNERS = [(0, -1), (1, -1), (4, 2), (3, Fraction(5, 2)), (0, Fraction(5, 2))]
SAVED = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "title": lambda text: f"Maximize the profit, 2024\n\n{text}".encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


def loaded(tmp_path, name, content):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return rg.load(tmp_path / name)


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize(("name", "text"), [("m.LP", LP), ("m.Mps", MPS)])
def test_files_as_people_save_them(tmp_path, name, text, way):
    model = loaded(tmp_path, name + ".gz" * (way == "gzip"), SAVED[way](text))
    made = rg.formulate(model, "plain")
    assert list(rg.project(made, "inflow", "x[1,a]").vertices) == CORNERS
    assert made.integer == 1 and model.maximizing and str(model["cap"]).endswith("<= 8")
    assert str(model.objective) == "2 inflow + 3 x[1,a] + 10"


def test_fixed_columns_ranges_and_free_variables(tmp_path):
    lines = ["NAME", "ROWS", " N  COST", " L  MY ROW", "COLUMNS"]
    lines += [f"    {x:<10}MY ROW    {'1.0':>12}" for x in ("X ONE", "X TWO")]
    lines += [
        "RHS",
        f"    RHS       MY ROW    {'4':>12}",
        "RANGES",
        f"    RNG       MY ROW    {'1':>12}",
    ]
    lines += ["BOUNDS", " FR BND       X ONE", f" UP BND       X TWO     {'2':>12}", "ENDATA"]
    model = loaded(tmp_path, "m.mps", "\n".join(lines))
    assert rg.project(rg.hull(model), "X ONE", "X TWO").vertices == ((1, 2), (3, 0), (4, 0), (2, 2))


@pytest.mark.parametrize(
    ("text", "best"),
    [
        ("max x\nst\n\\* from here\n x <= 3\n\\ to here *\\\nbounds\n x <= 9\nend", 3),
        ("Max flow\nmax x\nst\n c: x + 1 <= 3\n c: <= +3\nend", 2),
        ("max x + y\nst\n x + y <= 9.5\n x <= 2.5\n General x\n Binary y\nend", 3),
        ("max gen\nst\n gen <= 2.5\nbounds\n gen free\ngeneral\n gen\nend", 2),
        ("max x\nst\nbounds\n x <= 5\nbinary\n x\nend", 1),
        ("max - x\nst\n - x <= - -2\n x <= inf\nbounds\n x >= -inf\nend", 2),
        (
            "OBJSENS MAX\nROWS\n N o\n G r\nCOLUMNS\n x o 1 r 1 $ a note\n"
            "RANGES\n r 2\nRHS\n r 5\nENDATA",
            7,
        ),
    ],
)
def test_spellings_that_mislead_highs(tmp_path, text, best):
    model = loaded(tmp_path, "m.mps" if "ROWS" in text else "m.lp", text)
    assert rg.solve(rg.hull(model)).objective == pytest.approx(best)


def test_small_and_repeated_terms_are_kept(tmp_path):
    model = loaded(tmp_path, "m.lp", "min\n x + x\nst\n 1e-11 x + y + y <= 1\nend")
    assert str(model.objective) == "2 x" and str(model["row 1"]) == "row 1: 1e-11 x + 2 y <= 1"


@pytest.mark.parametrize(
    ("text", "old", "new", "reason"),
    [
        (LP, "End\n", "", "line 13: .* cut off"),
        (LP, "<= 8.", "<= 8,5", "line 6: .* number"),
        (LP, "1e-1", "1e-13", "line 7: HiGHS would drop 1e-13"),
        (LP, "1e-1", "1e999999999", "line 7: the exponent"),
        (LP, "+ 10", "+ [ inflow ^ 2 ] / 2", "line 3: quadratic"),
        (LP, "<= 8.\n c2:", "<= 8 y\n", "line 6: a row has"),
        (LP, "Maximize", "Maximze", "line 4: no objective"),
        (LP, "End", " Semi inflow\nEnd", "line 13: semi-continuous"),
        (LP, "-0.2\n", "-0.2\n x + Bounds <= 1\n", "line 9: Bounds is both"),
        (MPS, "OBJSENSE\n    MAX", "OBJSNSE MAX", "line 3: OBJSNSE is no known"),
        (LP, "cap:", "cap: 1 <=", "line 5: a row has"),
        (LP, "cap:", "cap: b = 1 ->", "line 5: indicator"),
        (MPS, " G c2", " G cap", "line 8: two rows"),
        (LP, "End", "SOS\n s1: S1:: inflow:1\nEnd", "line 14: SOS"),
        (LP, "End", "Semi-Continuous\n inflow\nEnd", "line 14: semi-continuous"),
        (LP, "End", "End\n inflow <= 1", "line 14: a row stands outside"),
        (LP, "inflow <= 5", "inflow <= -5", "inflow has the empty range"),
        (LP, LP, "max: 3x + 2y;\nc1: x + y <= 4;", "lp_solve"),
        (MPS, "ENDATA\n", "", "cut off"),
        (MPS, "cap 1.", "cap 1,5", "line 10: '1,5' is not a number"),
        (MPS, "-1e-1", "1e-13", "line 11: HiGHS would drop"),
        (MPS, "inflow c2", "inflow c3", "line 11: c3 is not among"),
        (MPS, "inflow c2", "inflow cap", "line 11: cap has two entries"),
        (MPS, "RHS obj", "OTHER obj", "line 18: .* second set"),
        (MPS, "UP BND inflow", "SC BND inflow", "line 20: semi-continuous"),
        (MPS, "UP BND inflow", "UP BND inflew", "line 20: inflew is not among"),
        (MPS, "ENDATA", "QUADOBJ\n inflow inflow 1\nENDATA", "line 23: quadratic"),
        (MPS, "ENDATA", "SOS\n S1 SOS s 1\nENDATA", "line 23: SOS"),
        (MPS, "ENDATA", " UP BND inflow 4\nENDATA", "line 23: inflow has two upper"),
    ],
    ids=lambda value: "lp" if value is LP else "mps" if value is MPS else value[:20],
)
def test_nothing_is_lost_in_silence(tmp_path, text, old, new, reason):
    with pytest.raises(rg.InputError, match=reason.replace(" .* ", ".*")):
        loaded(tmp_path, "m.lp" if text is LP else "m.mps", text.replace(old, new))


@pytest.mark.parametrize(("name", "text"), [("m.lp", LP), ("m.mps", MPS)])
def test_every_truncation_is_refused(tmp_path, name, text):
    for size in range(len(text.rstrip())):
        with pytest.raises(rg.InputError):
            loaded(tmp_path, name, text[:size])


def test_files_that_pyomo_writes(tmp_path):
    import pyomo.environ as pyo
    from pyomo.gdp.tests import models

    m = models.grossmann_twoDisj()
    pyo.TransformationFactory("gdp.hull").apply_to(m)
    for name in ("m.lp", "m.mps"):
        m.write(str(tmp_path / name), io_options={"symbolic_solver_labels": True})
        made = rg.formulate(rg.load(tmp_path / name), "plain")
        assert rg.solve(made, relax=True).objective == pytest.approx(18.5)


@pytest.fixture
def rivals(cli):
    head = "max\n x + y\nst\n {}\nbounds\n x <= 2\n y <= 2\nend"
    Path("mine.lp").write_text(head.format("x + y - s = 0\n s <= 2"))
    Path("theirs.lp").write_text(head.format("y + x <= 3"))
    return "mine.lp", "theirs.lp"


def test_rivals_are_matched_by_name(cli, rivals):
    rows = cli("area", *rivals, "--axes", "x", "y", "--json").rows
    assert [(row["formulation"], row["area"]) for row in rows] == [
        ("mine.lp", "2"),
        ("theirs.lp", "7/2"),
    ]
    assert [row["status"] for row in cli("check", *rivals, "--json").rows] == ["proved", "refuted"]
    assert cli("check", *rivals, "--inner", "theirs.lp", "--outer", "mine.lp").code == 1
    assert cli("plot", *rivals, "-o", "p.png").code == 0 and Path("p.png").stat().st_size
    assert "theirs.lp" in cli("area", *rivals, "--axes", "x", "s").err
    assert cli("solve", *rivals).code == 1  # their optima differ


def test_a_certificate_of_rivals(cli, rivals):
    cli("check", *rivals, "--certificate", "c.json")
    assert cli("verify", "c.json", "--model", "mine.lp", "--model", "theirs.lp").code == 0
    assert cli("verify", "c.json", "--model", "mine.lp").code == 1
