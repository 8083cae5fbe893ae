"""No test here depends on a solver's speed: where times decide, a script gives them to the race."""

import json
import math
import runpy
import shlex
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import relaxgeo as rg
from relaxgeo.studies.advise import race, trials
from relaxgeo.studies.advise.results import Results
from relaxgeo.studies.advise.screening import Search
from relaxgeo.studies.advise.verdict import judge

from support import brute_optimum, random_model

FILE = Path(__file__).parents[2] / "benchmarks" / "families.py"
DATA = Path(__file__).parents[1] / "models"
families = SimpleNamespace(**runpy.run_path(str(FILE)))
flat = SimpleNamespace(**runpy.run_path(str(FILE.with_name("flat_families.py"))))
GDP = ["big-m:nested", "hull:nested", "hull:tightened", "multi-m:tightened"]
MILP = ["plain", "hull:recovered", "hull:recovered+tightened"]


@pytest.fixture(scope="module")
def transport():
    return families.transport(2, 3)


@pytest.fixture(scope="module")
def gdp(transport):
    with pytest.warns(rg.RelaxgeoWarning, match="fixed to false"):
        return rg.rank(transport, GDP)


@pytest.fixture(scope="module")
def milp():
    x, y, on = rg.Var("x", 0, 900), rg.Var("y", 0, 900), rg.Var("on", 0, 1, integer=True)
    return rg.rank(rg.Model(x + y == 30, x <= 900 * on, minimize=x + 5 * y + 50 * on), MILP)


@pytest.fixture
def only_quick_passes(monkeypatch):
    monkeypatch.setattr(Search, "add_slow_passes", lambda self: None)


def raced(ranking, total, seconds, spoil=lambda name, found: found, runners=None):
    """`seconds(name, seed)` is what a solve needs. The judgement, the results and the time used."""
    rows = {row.name: replace(row, solution=None, build_time=0) for row in ranking}
    results = Results(ranking[0].formulation.model.original, rows, tuple(rows)[:2])
    plan, used = race.plan(runners or list(rows), total, 1), 0

    def outcome(run):
        need, best = seconds(run.row.name, run.seed), ranking.best
        found = replace(best, name=run.row.name, seconds=min(need, run.seconds))
        if need > run.seconds:
            bound = best.objective - (best.objective - run.row.lp_bound) * (1 - run.seconds / need)
            found = replace(found, status="feasible", bound=bound)
        return spoil(run.row.name, found)

    while runs := race.next_runs(results, plan, total - used):
        found = list(map(outcome, runs))
        results, used = race.after(results, runs, found), used + sum(s.seconds for s in found)
    return judge(results, list(rows)), results.rows, used


def test_the_fastest_wins_and_the_others_are_stopped_early(gdp):
    found, rows, used = raced(gdp, 1000, lambda name, _: 20 if name == "hull:tightened" else 5000)
    assert (found.best.name, found.verdict) == ("hull:tightened", "clear")
    assert "big-m:nested was stopped" in found.reason and used < 500
    assert all(20 <= rows[name].solution.seconds <= 50 for name in GDP[:2])


def test_the_favourite_of_the_screening_outlasts_a_poor_first_round(gdp):
    def stalled(name, found):
        stalls = name == "multi-m:tightened" and found.status == "feasible"
        return replace(found, bound=None) if stalls else found

    def seconds(name, _):
        return 30 if name == "multi-m:tightened" else 100

    runners = ["multi-m:tightened", *GDP[:3]]
    assert raced(gdp, 400, seconds, stalled, runners)[0].best.name == "multi-m:tightened"


def test_the_loosest_wins_if_it_is_the_fastest(gdp):
    found, *_ = raced(gdp, 1000, lambda name, _: 10 if name == "big-m:nested" else 100)
    assert found.reason.startswith("None that was tried was seen to beat big-m:nested. Tried: hull")


def test_a_lucky_seed_does_not_win(gdp):
    def seconds(name, seed):
        return {"hull:nested": 15, "multi-m:tightened": 40 if seed else 10}.get(name, 5000)

    found, rows, _ = raced(gdp, 1000, seconds)
    assert found.best.name == "hull:nested" and rows["multi-m:tightened"].repeats


def test_a_near_tie_goes_to_the_usual_one_and_says_so(gdp):
    times = {"hull:nested": 11, "multi-m:tightened": 10}
    found, *_ = raced(gdp, 1000, lambda name, _: times.get(name, 5000))
    assert (found.best.name, found.verdict) == ("hull:nested", "close")
    assert "too close to tell from multi-m:tightened" in found.reason


def test_a_tie_of_a_gdp_on_one_seed_goes_to_the_tighter(gdp):
    rows = {
        name: replace(gdp[name], solution=replace(gdp.best, seconds=time), build_time=0)
        for name, time in {"big-m:nested": 10, "multi-m:tightened": 11}.items()
    }
    results = Results(gdp[0].formulation.model.original, rows, ("big-m:nested",))
    assert judge(results, list(rows))[:2] == (rows["multi-m:tightened"], "close")


def test_a_tie_on_one_seed_stays_with_big_m_if_the_other_is_only_a_little_tighter(gdp):
    own, other = gdp["big-m:nested"], gdp["multi-m:tightened"]
    bound = own.lp_bound + 0.3 * (gdp.best.objective - own.lp_bound)
    other = replace(other, relaxation=replace(other.relaxation, objective=bound))
    rows = {
        row.name: replace(row, solution=replace(gdp.best, seconds=10), build_time=0)
        for row in (own, replace(other, formulation=own.formulation))
    }
    results = Results(gdp[0].formulation.model.original, rows, ("big-m:nested",))
    assert judge(results, list(rows))[:2] == (rows["big-m:nested"], "close")


def test_a_race_of_a_gdp_that_none_finishes_is_called_a_guess(gdp):
    found, rows, used = raced(gdp, 300, lambda *_: 5000)
    assert found.verdict == "short" and "guess" in found.reason
    assert found.best.name.endswith("tightened") and used <= 300
    assert all(rows[name].solution for name in GDP[:2])


@pytest.mark.parametrize(
    ("lp_gap", "raced_gap", "winner"),
    [
        (0.3, 0.8, "multi-m:tightened"),
        (0.3, 1.2, "big-m:nested"),
        (0.7, 0.8, "big-m:nested"),
        (0.7, 0.5, "multi-m:tightened"),
    ],
)
def test_a_guess_leaves_big_m_for_a_wide_lead_or_a_far_better_lp(gdp, lp_gap, raced_gap, winner):
    """The gaps are shares of big-M's, and the two are of one size."""
    own, optimum = gdp["big-m:nested"], gdp.best.objective

    def stopped(name, lp_gap, raced_gap):
        gap = optimum - own.lp_bound
        relaxation = replace(own.relaxation, objective=optimum - lp_gap * gap)
        solution = replace(gdp.best, status="feasible", bound=optimum - raced_gap * gap / 10)
        return replace(own, name=name, relaxation=relaxation, solution=solution, allowed=5)

    both = stopped(own.name, 1, 1), stopped("multi-m:tightened", lp_gap, raced_gap)
    rows = {row.name: row for row in both}
    results = Results(own.formulation.model.original, rows, (own.name,))
    assert judge(results, list(rows))[:2] == (rows[winner], "short")


@pytest.mark.parametrize(
    ("times", "winner"),
    [
        ((5000, 5000, 5000), "plain"),
        ((11, 10, 10), "plain"),
        ((0.03, 0.01, 0.01), "plain"),
        ((30, 30, 10), "hull:recovered+tightened"),
        ((5000, 5000, 10), "hull:recovered+tightened"),
    ],
)
def test_a_milp_changes_only_for_a_measured_win(milp, times, winner):
    assert raced(milp, 300, lambda name, _: times[MILP.index(name)])[0].best.name == winner


@pytest.mark.parametrize(("later", "winner"), [(40, "plain"), (2, "hull:recovered")])
def test_a_win_over_a_milp_must_hold_on_a_second_seed(milp, later, winner):
    def seconds(name, seed):
        return {"plain": 10, "hull:recovered": later if seed else 3}.get(name, 5000)

    found, rows, _ = raced(milp, 300, seconds)
    assert found.best.name == winner
    assert rows["plain"].repeats and rows["hull:recovered"].repeats


@pytest.mark.parametrize(("seconds", "winner"), [(6, "plain"), (4, "hull:recovered")])
def test_a_win_that_there_was_no_time_to_confirm_must_be_twofold(milp, seconds, winner):
    rows = {
        name: replace(milp[name], solution=replace(milp.best, seconds=time), build_time=0)
        for name, time in {"plain": 10, "hull:recovered": seconds}.items()
    }
    results = Results(milp[0].formulation.model.original, rows, tuple(rows))
    assert judge(results, list(rows)).best.name == winner


def test_those_that_cannot_beat_a_milp_are_stopped_before_its_time(milp):
    found, rows, used = raced(milp, 300, lambda name, _: 3 if name == "plain" else 5000)
    assert found.best.name == "plain" and used < 9 and not rows["plain"].repeats


def test_a_far_larger_formulation_that_closes_the_gap_is_raced():
    advice = rg.advise(flat.network(12, 8), 1000)
    split = [row for row in advice if "multicommodity" in row.name]
    assert any(row.solution and row.nonzeros > 4 * advice["plain"].nonzeros for row in split)
    assert not list(advice.conflicts())


@pytest.mark.parametrize("seconds", [0.1, 100])
def test_screening_ends_once_one_has_closed_a_milps_gap_and_won(monkeypatch, seconds):
    solved, order = trials._solved, []

    def scripted(shared, task):
        order.append(task[0].name)
        return replace(solved(shared, task), seconds=20 if task[0].name == "plain" else seconds)

    monkeypatch.setattr(trials, "_solved", scripted)
    x, y = rg.Var("x", 0, 30), rg.Var("y", 0, 20)
    on = rg.Var("on", 0, 1, integer=True)
    advice = rg.advise(rg.Model(x + y <= 900 * on, maximize=2 * x + y - 70 * on), 1000)
    assert order[:2] == ["plain", "hull:recovered"]
    assert advice["hull:recovered"].lp_bound == pytest.approx(10)
    if seconds < 20:
        assert [row.name for row in advice] == ["hull:recovered", "plain"]
    else:
        assert advice.unchanged and any("facets" in row.name for row in advice)


@pytest.mark.parametrize("kind", sorted({f.stem for f in DATA.glob("*.lp")} - {"flowshop_huge_m"}))
def test_each_kind_of_model_has_a_generator_with_a_gap(kind):
    sizes = {"facilities": (6, 8), "commitment": (6, 4), "network": (8, 4), "machine": (4,)}
    sizes |= {"lot_sizing": (2, 4), "relu": (2, 4, 3), "cover": (8, 3), "tools": (8, 12)}
    sizes |= {"products": (6,), "tour": (6,)}
    made = rg.formulate(getattr(flat, kind)(*sizes[kind]), "plain")
    found, relaxed = rg.solve(made), rg.solve(made, relax=True)
    assert found.status == "optimal" and found.objective != pytest.approx(relaxed.objective)


def test_a_race_with_no_time_left_ends(gdp):
    assert raced(gdp, 0, lambda *_: 1)[0].verdict == "short"


@pytest.mark.parametrize(
    "lie",
    [
        lambda found: replace(found, status="invalid", values={}, reason="It leaks."),
        lambda found: replace(found, status="infeasible", values={}, objective=None, bound=None),
        lambda found: replace(found, objective=found.objective + 9, bound=found.objective + 9),
        lambda found: replace(found, strict=True),
    ],
)
def test_a_quick_wrong_answer_does_not_win(gdp, milp, lie):
    for ranking in (gdp, milp):
        liar = ranking[0].name
        found, *_ = raced(
            ranking,
            1000,
            lambda name, _, liar=liar: 1 if name == liar else 10,
            lambda name, run, liar=liar: lie(run) if name == liar else run,
        )
        assert found.best.name != liar


def test_a_file_that_the_solver_gets_wrong_is_not_advised_in_silence(cli):
    import highspy

    done = cli("advise", DATA / "flowshop_huge_m.lp", "-o", "advised.lp", "--time-limit", 30)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("advised.lp")
    highs.run()
    right = highs.getObjectiveValue() == pytest.approx(157)
    assert right or "warning: With its default tolerances, the solver gave a wrong" in done.err


@pytest.mark.usefixtures("only_quick_passes")
def test_each_family_gets_its_method_and_the_advice_fits_a_larger_instance(cli):
    sizes = [word for size in ("n=3", "plants=2", "markets=3") for word in ("--set", size)]
    done = cli("advise", f"{FILE}:joined", *sizes, "--time-limit", 1000, "--json")
    row = next(r for r in done.rows if r["options"][2:] == ["--method", "left[*]=interval-m"])
    (again,) = cli("solve", f"{FILE}:joined", *sizes, *row["options"], "--relax", "--json").rows
    assert all(again[key] == row[key] for key in ("constraints", "relaxation"))
    assert cli("export", f"{FILE}:joined", *row["options"], "-o", "full.mps").code == 0
    assert json.loads(done.out)["advice"]["options"] == done.rows[0]["options"]


def test_a_basic_step_that_closes_the_gap_is_found():
    items, goal = [], 0
    for k in range(3):
        x, y = rg.Var(f"x[{k}]", 3, 10), rg.Var(f"y[{k}]", 0, 10)
        a = rg.one_of(rg.Disjunct(f"A[{k}]", x - y >= 4), rg.Disjunct(f"notA[{k}]", y - x >= 4))
        b = rg.one_of(rg.Disjunct(f"B[{k}]", x + y <= 8), rg.Disjunct(f"notB[{k}]", x - y == 9))
        items, goal = [*items, a, b], goal - x - 2 * y
    advice = rg.advise(rg.Model(items, minimize=goal), 1000)
    row = next(row for row in advice if row.candidate.multiply == (("A[*]", "B[*]"),))
    assert row.lp_bound == pytest.approx(-36) and advice["hull"].lp_bound < -37


@pytest.mark.filterwarnings("ignore:.*has no solution")
@pytest.mark.parametrize("seed", range(4))
def test_every_candidate_has_the_enumerated_optimum(seed):
    model = random_model(seed, depth=2, objective=True)
    advice, best = rg.advise(model, 600), brute_optimum(model)
    assert len(advice) > 4 and not list(advice.conflicts())
    for row in advice:
        assert rg.solve(row.formulation).objective == (
            best and pytest.approx(float(best), abs=1e-5)
        )


def test_a_big_m_file_goes_in_and_a_file_with_its_optimum_comes_out(cli):
    sizes = ["--set", "plants=2", "--set", "markets=3"]
    cli("export", f"{FILE}:transport", *sizes, "-f", "big-m", "-o", "flat.mps")
    done = cli("advise", "flat.mps", "-o", "better.lp", "--json", "--time-limit", 600)
    assert {"plain", "hull:recovered"} <= {r["formulation"] for r in done.rows if r["status"]}
    flat, better = (rg.formulate(rg.load(file), "plain") for file in ("flat.mps", "better.lp"))
    assert rg.solve(better).objective == pytest.approx(rg.solve(flat).objective)
    assert "the model itself" in cli("advise", "flat.mps", "-o", "flat.mps").err


def test_the_printed_command_runs(cli):
    done = cli("advise", "example41.py")
    assert done.code == 0 and cli(*shlex.split(done.out.splitlines()[-1])[1:]).code == 0


def test_an_lp_is_left_as_it_is(xy):
    advice = rg.advise(rg.Model(sum(xy) <= 15, maximize=xy[0]))
    assert (advice.options, advice.verdict, advice.unchanged) == (["-f", "plain"], "only", True)


def test_missing_bounds_are_named_unless_an_m_is_given():
    x = rg.Var("x", 0)
    model = rg.Model(rg.one_of(rg.Disjunct("A", x <= 1), rg.Disjunct("B", x >= 3)), minimize=x)
    with pytest.raises(rg.ModelError, match="x has no upper bound"):
        rg.advise(model)
    with pytest.warns(rg.RelaxgeoWarning, match="may cut off"):
        advice = rg.advise(model, M=50)
    assert advice.options == ["-f", "big-m:nested", "--big-m", "50"]
    assert "may not be your model" in advice.reason and "seen to beat" not in advice.reason


def test_a_nonlinear_model_is_never_written_as_if_it_were_exact(cli):
    done = cli("advise", "example43.py", "--set", "periods=2", "-o", "better.mps")
    assert done.code == 2 and "only a relaxation" in done.err and not Path("better.mps").exists()


def test_no_time_is_an_error_with_its_fix(transport):
    with pytest.raises(rg.LimitError, match="Raise the time limit"):
        rg.advise(transport, 0)


@pytest.mark.usefixtures("only_quick_passes")
def test_workers_find_the_same_bounds(transport, cli):
    with ThreadPoolExecutor(2) as pool:
        advice = rg.advise(transport, 600, executor=pool)
    sizes = ["--set", "plants=2", "--set", "markets=3"]
    rows = cli(
        "advise", f"{FILE}:transport", *sizes, "--jobs", 2, "--json", "--time-limit", 600
    ).rows
    bounds = {row["formulation"]: row["relaxation"] for row in rows}
    assert all(
        math.isclose(advice[n].lp_bound, bounds[n]) for n in ("hull:nested", "hull:tightened")
    )
