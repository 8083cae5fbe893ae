"""No test here depends on a solver's speed: where times decide, a scripted clock gives them."""

import json
import math
import runpy
import shlex
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import relaxgeo as rg
from relaxgeo.studies.advise import candidates

from support import brute_optimum, random_model

FILE = Path(__file__).parents[2] / "benchmarks" / "families.py"
families = SimpleNamespace(**runpy.run_path(str(FILE)))


@pytest.fixture
def scripted(monkeypatch):
    """`seconds(row, seed)` is what a solve needs. Runs take no time, but move the race's clock."""
    runs, solutions = [], {}

    def script(seconds, spoil=lambda row, found: found):
        def run(workshop, task):
            row, seed, limit = task
            if "one" not in solutions:
                solutions["one"] = rg.solve(rg.formulate(workshop.model, "hull:tightened"))
            need = seconds(row, seed)
            runs.append((row.name, seed, min(need, limit)))
            found = replace(solutions["one"], name=row.name, seconds=min(need, limit))
            if need > limit:
                bound = found.objective - (found.objective - row.lp_bound) * (1 - limit / need)
                found = replace(found, status="feasible", bound=bound)
            return spoil(row, found)

        def left(field):
            return max(field.end - time.monotonic() - sum(spent for *_, spent in runs), 0.0)

        monkeypatch.setattr(candidates.Workshop, "run", run)
        monkeypatch.setattr(candidates.Field, "left", left)
        return runs

    return script


@pytest.fixture
def transport():
    return families.transport(2, 3)


def test_the_fastest_wins_and_the_others_are_stopped_early(scripted, transport):
    runs = scripted(lambda row, _: 20 if row.name == "hull:tightened" else 5000)
    advice = rg.advise(transport, 1000)
    assert (advice.options, advice.verdict) == (["-f", "hull:tightened"], "clear")
    assert not advice.unchanged and "big-m:nested was stopped" in advice.reason
    assert all(20 <= advice[name].solution.seconds <= 50 for name in ("big-m", "hull"))
    assert sum(spent for *_, spent in runs) < 500


def test_the_loosest_wins_if_it_is_the_fastest(scripted, transport):
    scripted(lambda row, _: 10 if row.name == "big-m:nested" else 100)
    advice = rg.advise(transport, 1000)
    assert advice.unchanged and advice.reason.startswith("The model is best left as it is")


def test_a_lucky_seed_does_not_win(scripted, transport):
    def seconds(row, seed):
        return {"hull:nested": 15, "multi-m:tightened": 40 if seed else 10}.get(row.name, 5000)

    scripted(seconds)
    advice = rg.advise(transport, 1000)
    assert advice.options == ["-f", "hull:nested"] and advice["multi-m:tightened"].repeats


def test_a_near_tie_goes_to_the_usual_one_and_says_so(scripted, transport):
    scripted(lambda row, _: {"hull:nested": 11, "multi-m:tightened": 10}.get(row.name, 5000))
    advice = rg.advise(transport, 1000)
    assert (advice.options[1], advice.verdict) == ("hull:nested", "close")
    assert "too close to tell from multi-m:tightened" in advice.reason


def test_a_race_that_none_finishes_is_called_a_guess(scripted, transport):
    runs = scripted(lambda row, _: 5000)
    advice = rg.advise(transport, 300)
    assert advice.verdict == "short" and "guess" in advice.reason
    assert advice.options[1].endswith("tightened") and sum(spent for *_, spent in runs) <= 300
    assert {"big-m:nested", "hull:nested"} <= {name for name, *_ in runs}


@pytest.mark.parametrize(
    "lie",
    [
        lambda found: replace(found, status="invalid", values={}, reason="It leaks."),
        lambda found: replace(found, status="infeasible", values={}, objective=None, bound=None),
        lambda found: replace(found, objective=found.objective + 9, bound=found.objective + 9),
    ],
)
def test_a_quick_wrong_answer_does_not_win(scripted, transport, lie):
    def spoil(row, found):
        return lie(found) if row.name == "big-m:nested" else found

    scripted(lambda row, _: 1 if row.name == "big-m:nested" else 10, spoil)
    assert rg.advise(transport, 1000).options[1] != "big-m:nested"


def test_each_family_gets_its_method_and_the_advice_fits_a_larger_instance(scripted, cli):
    scripted(lambda row, _: 1 if row.candidate.methods else 100)
    sizes = [word for size in ("n=4", "plants=3", "markets=4") for word in ("--set", size)]
    done = cli("advise", f"{FILE}:joined", *sizes, "--time-limit", 1000, "--json")
    options = json.loads(done.out)["advice"]["options"]
    assert options[2:] == ["--method", "left[*]=interval-m"]
    (again,) = cli("solve", f"{FILE}:joined", *sizes, *options, "--relax", "--json").rows
    assert all(again[key] == done.rows[0][key] for key in ("constraints", "relaxation"))
    assert cli("export", f"{FILE}:joined", *options, "-o", "full.mps").code == 0


def test_a_basic_step_that_closes_the_gap_is_found(scripted):
    items, goal = [], 0
    for k in range(3):
        x, y = rg.Var(f"x[{k}]", 3, 10), rg.Var(f"y[{k}]", 0, 10)
        a = rg.one_of(rg.Disjunct(f"A[{k}]", x - y >= 4), rg.Disjunct(f"notA[{k}]", y - x >= 4))
        b = rg.one_of(rg.Disjunct(f"B[{k}]", x + y <= 8), rg.Disjunct(f"notB[{k}]", x - y == 9))
        items, goal = [*items, a, b], goal - x - 2 * y
    scripted(lambda row, _: 1 if row.candidate.multiply else 100)
    advice = rg.advise(rg.Model(items, minimize=goal), 1000)
    assert advice.options[2:] == ["--multiply", "A[*]", "B[*]"]
    assert advice[0].lp_bound == pytest.approx(-36) and advice["hull"].lp_bound < -37


@pytest.mark.filterwarnings("ignore:.*has no solution")
@pytest.mark.parametrize("seed", range(4))
def test_every_candidate_has_the_enumerated_optimum(seed):
    model = random_model(seed, depth=2, objective=True)
    advice, best = rg.advise(model), brute_optimum(model)
    assert len(advice) > 4 and not list(advice.conflicts())
    for row in advice:
        assert rg.solve(row.formulation).objective == (
            best and pytest.approx(float(best), abs=1e-5)
        )


def test_a_big_m_file_goes_in_and_a_file_with_its_optimum_comes_out(cli):
    sizes = ["--set", "plants=2", "--set", "markets=3"]
    cli("export", f"{FILE}:transport", *sizes, "-f", "big-m", "-o", "flat.mps")
    done = cli("advise", "flat.mps", "-o", "better.lp", "--json")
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
    assert "may not be your model" in advice.reason and "best left" not in advice.reason


def test_a_nonlinear_model_is_never_written_as_if_it_were_exact(cli):
    done = cli("advise", "example43.py", "--set", "periods=2", "-o", "better.mps")
    assert done.code == 2 and "only a relaxation" in done.err and not Path("better.mps").exists()


def test_no_time_is_an_error_with_its_fix(transport):
    with pytest.raises(rg.LimitError, match="Raise the time limit"):
        rg.advise(transport, 0)


def test_workers_find_the_same_bounds(transport, cli):
    with ThreadPoolExecutor(2) as pool:
        advice = rg.advise(transport, executor=pool)
    sizes = ["--set", "plants=2", "--set", "markets=3"]
    rows = cli("advise", f"{FILE}:transport", *sizes, "--jobs", 2, "--json").rows
    bounds = {row["formulation"]: row["relaxation"] for row in rows}
    assert all(
        math.isclose(advice[n].lp_bound, bounds[n]) for n in ("hull:nested", "hull:tightened")
    )


def test_a_race_with_no_time_left_ends(transport, monkeypatch):
    from relaxgeo.studies.advise import advice

    def exhausted(field, runners, race=advice.race):
        field.end = 0
        field.rows = {c: replace(row, solution=None) for c, row in field.rows.items()}
        race(field, runners)

    monkeypatch.setattr(advice, "race", exhausted)
    assert rg.advise(transport).verdict == "short"
