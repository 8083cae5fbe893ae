import warnings

import pyomo.environ as pyo
import pyscipopt
import pytest

import relaxgeo as rg

from support import brute_optimum, quietly, random_model, some_names


def by_scip(m, folder):
    """Through an NL file, so that none of our own code takes part."""
    m.write(str(file := folder / "m.nl"))
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(file))
    scip.optimize()
    return scip.getObjVal() if scip.getStatus() == "optimal" else scip.getStatus()


def test_names_become_indexed_variables():
    m = rg.to_pyomo(rg.formulate(rg.load("example42.py", {"periods": 2}), "multi-m"))
    assert m.B[5, 1].bounds == (0, 400) and m.find_component("W[1,R2]").is_binary()
    assert m.X["R1", 2].name == "X[R1,2]"


def test_names_that_pyomo_cannot_spell_or_has_a_use_for():
    names = ["a b", "x", "x[1]", "y[01]", "y[1]", "name", "name_", "relaxgeo", "d[1].z", "_u"]
    xs = [rg.Var(name, 0, k + 1) for k, name in enumerate(names)]
    with pytest.warns(rg.RelaxgeoWarning, match="so yours is"):
        m = rg.to_pyomo(rg.formulate(rg.Model(xs, maximize=sum(xs)), "plain"))
    assert sorted(x.ub for x in m.component_data_objects(pyo.Var)) == list(range(1, 11))
    assert (m.component("a b").ub, m.name_.ub, m.name__.ub, m.y[1].ub) == (1, 7, 6, 5)


@pytest.mark.parametrize("seed", range(20))
def test_random_models_reach_the_enumerated_optimum(seed):
    model = random_model(seed, objective=True)
    m = rg.to_pyomo(quietly(model, some_names(seed)[0]))
    results = pyo.SolverFactory("appsi_highs").solve(m, load_solutions=False)
    if (best := brute_optimum(model)) is None:
        assert str(results.solver.termination_condition) == "infeasible"
    else:
        ends = results.problem.lower_bound, results.problem.upper_bound
        assert ends[not model.maximizing] == pytest.approx(float(best), abs=1e-4)


@pytest.mark.parametrize("name", ["big-m", "multi-m:tightened", "hull"])
def test_true_functions_and_not_their_lines(name, tmp_path):
    x, y = rg.Var("x", 0, 4), rg.Var("y", 0, 4)
    on = rg.Disjunct("on", x >= 1, y <= 2 + rg.log(x), x * y <= 6, rg.maximum(x, y) <= 3)
    off = rg.Disjunct("off", x <= 0, y <= 1)
    model = rg.Model(rg.one_of(on, off), maximize=y + rg.sqrt(x) / 100)
    grid = [1 + k / 10**5 for k in range(2 * 10**5)]
    best = max(min(2 + pyo.log(t), 6 / t, 3) + t**0.5 / 100 for t in grid)
    made = rg.formulate(model, name, tolerance=1)
    assert by_scip(rg.to_pyomo(made), tmp_path) == pytest.approx(best, abs=1e-4)


def test_a_linearized_file_is_not_passed_off_as_the_model(tmp_path):
    x = rg.Var("x", 1, 4)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        rg.export(rg.formulate(rg.Model(x, maximize=rg.log(x)), "plain"), tmp_path / "m.lp")
    with pytest.warns(rg.RelaxgeoWarning, match="not exact"):
        rg.to_pyomo(rg.formulate(rg.load(tmp_path / "m.lp"), "plain"))
