import json
import math
import shlex
from dataclasses import replace
from pathlib import Path

import pytest

import relaxgeo as rg
from relaxgeo.exact.lp.program import LinearProgram
from relaxgeo.exact.search.tracing import sketch
from relaxgeo.solvers.backends import Settings
from relaxgeo.solvers.root import Root, root_of
from relaxgeo.studies.gaps import families_of, made_integral

CHARGE = """import relaxgeo as rg
f, g, c = (rg.Var(name, 0, 10_000) for name in "fgc")
choice = rg.one_of(rg.Disjunct("build", c == 50 + 2 * f), rg.Disjunct("skip", f <= 0, c <= 0))
model = rg.Model(f + g == 30, choice, minimize=c + 5 * g)
"""


def test_the_fixed_charge_and_its_commands(cli):
    Path("a b.py").write_text(CHARGE)
    done = cli("diagnose", "a b.py", "-o", "report.html")
    assert "30 is enough for f" in done.out and 'Var("f", 0, 30)' in done.out
    commands = [line for line in done.out.splitlines() if line.startswith("  relaxgeo ")]
    assert [cli(*shlex.split(line)[1:]).code for line in commands] == [0] * len(commands)
    assert {line.split()[1] for line in commands} >= {"tighten", "export", "plot", "advise"}
    assert rg.solve(rg.formulate(rg.load("better.mps"), "plain")).objective == pytest.approx(110)
    assert Path("shadows.png").exists()
    document = json.loads(cli("diagnose", "a b.py", "--json").out)
    assert document["best"] == pytest.approx(110) and document["axes"][0] == "objective"
    assert {"name": "f", "given": "10000", "enough": "30"}.items() <= document["oversized"][
        0
    ].items()


def test_a_flat_file_gets_its_rows_with_smaller_m_values(cli):
    Path("m.py").write_text(CHARGE)
    cli("export", "m.py", "-f", "big-m", "-o", "m.lp")
    out = cli("diagnose", "m.lp").out
    assert "1. Shrink the M values and bounds that are too large. That closes 100.0%" in out
    assert "whose M is 100000" in out and ": + f + 30 skip <= 30\n" in out


def test_a_smaller_m_comes_with_its_whole_row():
    f, y = rg.Var("f", 0, 20), rg.Var("y", 0, 1, integer=True)
    found = rg.diagnose(rg.Model(f + 10_000 * y <= 10_015, maximize=f + 9 * y))
    assert ['model["f"] + 5 * model["y"] <= 20' in one.remedy for one in found.oversized] == [True]


def test_an_open_job_shop_gets_a_finite_picture():
    starts, end = [rg.Var(f"t{k}", 0, 20) for k in range(3)], rg.Var("end")
    orders = [
        rg.one_of(
            rg.Disjunct(f"before[{a},{b}]", starts[a] + 3 <= starts[b]) for a, b in (p, p[::-1])
        )
        for p in ((0, 1), (0, 2), (1, 2))
    ]
    found = rg.diagnose(
        rg.Model([t + 3 <= end for t in starts], starts[0] >= 1, orders, minimize=end)
    )
    assert found.best == pytest.approx(9, rel=1e-5)
    picture = found.family_picture
    assert 0 < picture.after.area < picture.before.area < math.inf


def test_each_family_has_its_share():
    x, y = rg.Var("x", 0, 4), rg.Var("y", 0, 4)
    a = rg.one_of(rg.Disjunct("A1", x == 0), rg.Disjunct("A2", x == 4))
    b = rg.one_of(rg.Disjunct("B1", y == 0), rg.Disjunct("B2", y == 4))
    u, v = rg.Var("u", 0, 9), rg.Var("v", 0, 9)
    rows = [u >= x - 2, u >= 2 - x, v >= y - 2, v >= 2 - y]

    made = rg.hull(rg.Model(rows, a, b, minimize=u + 3 * v))
    families = families_of(made, rg.solve(made, relax=True).values)
    found = made_integral(made, families, 0.0, Settings(), math.inf)
    assert [(f.name, round(f.bound, 4)) for f in found] == [("B", 6), ("A", 2)]


def test_without_an_objective_it_scans(example41):
    found = rg.diagnose(example41)
    assert found.axes == ("x1", "x2") and found["hull"].area == 13.5
    assert found.better.name == "multi-m:nested" and "<img" in found._repr_html_()
    assert "1. Use multi-m:nested. That has a smaller shadow than big-m:nested" in repr(found)


def test_when_nothing_helps():
    ys = [rg.Var(f"y{k}", 0, 1, integer=True) for k in range(25)]  # no small block holds the cycle
    model = rg.Model(
        [a + b <= 1 for a, b in zip(ys, ys[1:] + ys[:1], strict=True)], maximize=sum(ys)
    )
    text = " ".join(repr(rg.diagnose(model)).split())
    assert "None that was tried has a much better bound than plain. Tried: tightened" in text
    assert "does not rule out" in text


def test_a_form_that_helps_is_not_also_called_idle():
    flow, on = rg.Var("flow", 0, 12), rg.Var("on", 0, 1, integer=True)
    found = rg.diagnose(rg.Model(flow <= 10**7 * on, minimize=5 * on - flow))
    assert found.better.name == "plain:tightened" and found.unchanged == []


def test_a_sketch_that_is_cut_short_has_no_area():
    x, y = rg.Var("x", -1, 1), rg.Var("y", -1, 1)
    disc = rg.formulate(rg.Model(x**2 + y**2 <= 1), "plain", tolerance=0.001)
    plane = disc.coordinates["x"], disc.coordinates["y"]
    assert sketch(LinearProgram(disc.polyhedron), plane, 40).area == pytest.approx(math.pi, 0.02)
    for too_few in (1, 3, 5):
        with pytest.raises(rg.LimitError, match="too few"):
            sketch(LinearProgram(disc.polyhedron), plane, too_few)


@pytest.mark.parametrize(
    ("make", "sentence"),
    [
        (lambda x, y, choice: rg.Model(x + y >= 30, choice, minimize=x), "x + y >= 30"),
        (lambda x, y, choice: rg.Model(choice, minimize=rg.Var("z")), "unbounded"),
        (lambda x, y, choice: rg.Model(choice, minimize=x * y - x - y), "Approximate"),
        (lambda x, y, choice: rg.Model(x, minimize=x), "Nothing is loose"),
        (lambda x, y, choice: rg.Model(), "no objective"),
        (
            lambda x, y, _: rg.Model(
                rg.one_of(rg.Disjunct("A", rg.Var("z") <= x), rg.Disjunct("B"))
            ),
            "z has no upper bound",
        ),
    ],
)
def test_it_says_something_on_any_model(xy, make, sentence):
    x, y = xy
    found = rg.diagnose(make(x, y, rg.one_of(rg.Disjunct("A", x <= 1), rg.Disjunct("B", y <= 1))))
    assert sentence in " ".join(repr(found).split()) and found._repr_html_()


def test_with_no_time_each_part_says_so(example41):
    for model in (example41, rg.load("example42.py", {"periods": 2})):
        text = " ".join(repr(rg.diagnose(model, 0)).split())
        assert "The time ran out before a gap" in text and "Raise the time limit" in text
        assert "no gap to explain" not in text


def test_an_inner_family_is_not_credited_with_the_gap_of_the_outer():
    x, cost = rg.Var("x", 0, 10), rg.Var("cost", 0, 100)

    def shift(k):
        return rg.one_of(rg.Disjunct(f"day[{k}]"), rg.Disjunct(f"night[{k}]"))

    on, off = rg.Disjunct("on", cost >= 50, shift(1)), rg.Disjunct("off", x <= 0, shift(2))
    on_or_off = rg.one_of(on, off)
    found = rg.diagnose(rg.Model(on_or_off, x + on.binary >= 1, minimize=cost), best=50)
    assert {f.name: round(f.closes, 6) for f in found.families} == {"on": 1, "day": 0}


@pytest.mark.slow
def test_the_plants_gap_lies_in_w():
    made = rg.formulate(rg.load("example42.py"), "hull")
    lp = rg.solve(made, relax=True)
    families = [one for one in families_of(made, lp.values) if one.name in ("Y", "W")]
    w, _ = made_integral(made, families, lp.objective, Settings(), math.inf)
    assert w.name == "W" and w.finished
    assert w.gain / (lp.objective - 2085.125) == pytest.approx(0.64, abs=0.01)


def test_a_binary_that_a_huge_m_barely_moves_is_fractional():
    model = rg.load(Path(__file__).parents[1] / "models" / "flowshop_huge_m.lp")
    (first,) = rg.diagnose(model, None, best=157).families
    assert first.fractional > 0


def test_a_family_with_a_huge_m_is_not_said_to_close_nothing():
    starts, end = [rg.Var(f"t{k}", 0) for k in range(2)], rg.Var("end")
    first, spare = (rg.Var(name, 0, 1, integer=True) for name in ("first", "spare"))
    a, b = starts
    rows = [a + 3 <= b + 10**9 * (1 - first), b + 3 <= a + 10**9 * first]
    made = rg.formulate(
        rg.Model(rows, [t + 3 <= end for t in starts], minimize=end + spare), "plain"
    )
    families = families_of(made, rg.solve(made, relax=True).values)
    found = {f.name: f for f in made_integral(made, families, 3.0, Settings(), math.inf)}
    assert found["first"].gain == pytest.approx(3) or not found["first"].finished
    assert found["spare"].gain == 0 and found["spare"].finished


def test_a_useless_default_names_the_command_that_helps(cli):
    Path("m.py").write_text(CHARGE)
    assert "relaxgeo diagnose m.py" in cli("area", "m.py").err
    assert "diagnose" not in cli("area", "m.py", "--axes", "f", "g").err
    assert "relaxgeo check m.py --all" in cli("check", "m.py").err


def test_a_flood_of_warnings_is_counted(cli):
    noise = "import logging, warnings\nfor k in range(50):\n"
    noise += "    warnings.warn(f'w{k}'); logging.getLogger('pyomo.core').warning('l%d', k)\n"
    Path("m.py").write_text(noise + CHARGE)
    err = cli("tighten", "m.py").err
    assert len(err.splitlines()) == 4 and "97 more" in err


MODELS = Path(__file__).parents[1] / "models"


@pytest.mark.parametrize(
    ("name", "kind", "pattern"),
    [
        ("tools", "rows", "job(i) <= tool(j)"),
        ("products", "rows", "both(i,j) <= x("),
        ("cover", "rows", "build"),
    ],
)
def test_the_first_finding_is_the_experts(name, kind, pattern, cli):
    document = json.loads(cli("diagnose", MODELS / f"{name}.lp", "--json").out)
    first = document["findings"][0]
    assert first["kind"] == kind and first["closes"] == pytest.approx(1)
    assert pattern in first["patterns"][0] and document["root"] is not None


def test_a_cutoff_is_a_finding_that_says_what_it_may_lose():
    found = rg.diagnose(rg.load(MODELS / "cover.lp"))
    (finding,) = (one for one in found.findings if one.kind.value == "cutoff")
    assert 12600 < finding.row.recipe.cutoff < 12602 and finding.row not in found.rows
    assert "may lose worse ones" in " ".join(repr(found).split())


def test_a_huge_m_gets_a_warning_and_a_smaller_one():
    found = rg.diagnose(rg.load(MODELS / "flowshop_huge_m.lp"), None, best=157)
    text = " ".join(repr(found).split())
    assert found.leak.M == 1e9 and "may report a false optimum" in text
    assert "whose M is 1000000000" in text
    assert rg.diagnose(rg.load(MODELS / "tools.lp")).leak is None


@pytest.mark.parametrize("solver", ["HIGHS", "SCIP"])
def test_the_root_bound_lies_between_the_lp_bound_and_the_optimum(solver):
    root = root_of(rg.formulate(rg.load(MODELS / "machine.lp"), "plain"), Settings(solver), 1e6)
    assert root.finished and 1112 < root.bound < 1587


def test_commercial_solvers_stop_at_the_root_too(commercial_solver):
    test_the_root_bound_lies_between_the_lp_bound_and_the_optimum(commercial_solver)


def test_what_follows_from_the_root_bound():
    """The LP bound is 0, and the rows close half of the gap to the given best value."""
    job, saw, drill = (rg.Var(name, 0, 1, integer=True) for name in ("job", "saw", "drill"))
    model = rg.Model(2 * job <= saw + drill, minimize=saw + 4 * drill - 3 * job + 0.5)
    found = replace(rg.diagnose(model), best=1.0)
    assert max(finding.closes for finding in found.findings) == pytest.approx(0.5)
    for bound, sentence in {
        0.2: "The best finding goes further",
        0.5: "That is about as much as any finding",
        0.9: "That is more than any finding",
        1.0: "a tighter model is unlikely to solve faster",
    }.items():
        text = repr(replace(found, at_root=Root("HIGHS", bound, True)))
        assert sentence in " ".join(text.split())


def test_from_python_it_offers_python_that_runs(cli):
    Path("m.py").write_text(CHARGE)
    model = rg.load("m.py")
    text = repr(rg.diagnose(model))
    offered = [line.strip() for line in text.splitlines() if line.startswith("  rg.")]
    assert len(offered) >= 4 and "relaxgeo " not in text and "MODEL" not in text
    for line in offered:
        exec(line, {"rg": rg, "model": model})


def test_a_fixed_binary_is_counted_as_a_binary():
    x, on = rg.Var("x", 1, 5), rg.Var("on", 0, 1, integer=True)
    made = rg.formulate(rg.Model(x <= 9 * on, minimize=on), "plain:tightened")
    assert made.model["on"].lower == 1 and (made.binary, made.integer) == (1, 0)


def test_coarse_tangents_do_not_pass_for_a_gap():
    xs = [rg.Var(f"x{k}", -100, 100) for k in range(40)]
    found = rg.diagnose(rg.Model(sum(xs) == 40, minimize=sum(x**2 for x in xs)), None, best=40)
    assert found[0].lp_bound == pytest.approx(40, rel=0.01)


def test_cuts_for_a_known_structure_come_before_the_slow_forms():
    names = [row.name for row in rg.diagnose(rg.load(MODELS / "tour.lp"))]
    assert names[:2] == ["plain", "plain+subtours"] and "hull:recovered" in names


def test_a_huge_m_that_misleads_the_solver_under_cuts_still_gets_its_optimum():
    found = rg.diagnose(rg.load(MODELS / "flowshop_huge_m.lp"), None)
    assert found.better.name == "plain+sequencing" and found.best == pytest.approx(157)
