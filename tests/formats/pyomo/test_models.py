import contextlib
import inspect
import io
import logging
import re
import warnings
from fractions import Fraction
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.tests import models

import relaxgeo as rg


def by_pyomo(m, method):
    """Pyomo's own optimum, "infeasible", or None if Pyomo cannot solve the model."""
    m = m.clone()
    logging.disable(logging.CRITICAL)
    try:
        pyo.TransformationFactory(f"gdp.{method}").apply_to(m)
        pyo.TransformationFactory("core.logical_to_linear").apply_to(m)
        results = pyo.SolverFactory("appsi_highs").solve(m, load_solutions=False)
    except Exception:
        return None
    finally:
        logging.disable(logging.NOTSET)
    ending = str(results.solver.termination_condition)
    if ending != "optimal":
        return "infeasible" if ending == "infeasible" else None
    goal = next(m.component_data_objects(pyo.Objective, active=True))
    return results.problem.upper_bound if goal.is_minimizing() else results.problem.lower_bound


def by_us(m, name):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(fixed to false|M values in)")
        found = rg.solve(rg.formulate(rg.from_pyomo(m), name))
    return found.objective if found.status == "optimal" else found.status


def is_linear_with_objective(m):
    everywhere = {"active": True, "descend_into": (pyo.Block, Disjunct)}
    goals = [goal.expr for goal in m.component_data_objects(pyo.Objective, **everywhere)]
    rows = [row.body for row in m.component_data_objects(pyo.Constraint, **everywhere)]
    return len(goals) == 1 and all(e.polynomial_degree() in (0, 1) for e in goals + rows)


def pyomos_own_models():
    for name, build in inspect.getmembers(models, inspect.isfunction):
        if build.__module__ == models.__name__ and not inspect.signature(build).parameters:
            with contextlib.suppress(Exception):
                if isinstance(m := build(), pyo.Block) and m.is_constructed():
                    yield name, m


def test_optima_of_pyomos_own_test_models():
    compared = 0
    for name, m in pyomos_own_models():
        for theirs, ours in (("hull", "hull"), ("bigm", "big-m")):
            if is_linear_with_objective(m) and (expected := by_pyomo(m, theirs)) is not None:
                assert by_us(m, ours) == pytest.approx(expected, abs=1e-5), (name, ours)
                compared += 1
    assert compared >= 20


def test_each_of_pyomos_test_models_is_read_or_refused_and_left_untouched():
    def printed(m):
        m.pprint(out := io.StringIO())
        return out.getvalue()

    read = 0
    for name, m in pyomos_own_models():
        before = printed(m)
        with contextlib.suppress(rg.ModelError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            read += bool(rg.from_pyomo(m).atoms)
        assert printed(m) == before, name
    assert read >= 45  # Pyomo 6.8 has fewer


def test_a_basic_step_tightens_grossmanns_example():
    model = rg.from_pyomo(models.grossmann_twoDisj())
    stepped = rg.multiply(model, "disjunction", "disjunction2")
    bounds = [rg.solve(rg.hull(m), relax=True).objective for m in (model, stepped)]
    assert bounds == pytest.approx([18.5, 18])


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.a, m.b = Disjunct(), Disjunct()
    m.a.c, m.b.c = pyo.Constraint(expr=m.x >= 2), pyo.Constraint(expr=m.x >= 5)
    m.choice = Disjunction(expr=[m.a, m.b])
    m.goal = pyo.Objective(expr=m.x)
    return m


def nest(m):
    m.b.inner = Disjunction(expr=[[m.y >= 7], [m.y <= 1]])
    return m.b.inner.disjuncts


def inner_read_by_logic(m):
    m.p = pyo.LogicalConstraint(expr=nest(m)[0].indicator_var)


def inner_read_by_the_objective(m):
    m.goal.expr = m.x - sum(d.binary_indicator_var for d in nest(m))


def inner_read_inside(m):
    m.b.p = pyo.LogicalConstraint(expr=nest(m)[0].indicator_var)
    m.goal.expr = m.y - 9 * m.b.binary_indicator_var


def inner_fixed(m):
    nest(m)[0].indicator_var.fix(True)
    m.goal.expr = m.x + m.y


def test_declared_inside_but_joined_outside_is_not_nested(m):
    m.b.high, m.b.low = Disjunct(), Disjunct()
    m.b.high.c, m.b.low.c = pyo.Constraint(expr=m.y >= 7), pyo.Constraint(expr=m.y >= 3)
    m.other = Disjunction(expr=[m.b.high, m.b.low])
    m.goal.expr = m.x + m.y
    assert rg.from_pyomo(m).nesting == 1 and by_us(m, "hull") == pytest.approx(5)


def fixed_variable_and_mutable_parameter(m):
    m.y.fix(3)
    m.p = pyo.Param(initialize=1, mutable=True)
    m.c = pyo.Constraint(expr=m.y * m.x >= 4 * m.p**2)
    m.p = 1.5


def fixed_boolean(m):
    m.t = pyo.BooleanVar()
    m.t.fix(True)
    m.p = pyo.LogicalConstraint(expr=m.t.implies(m.b.indicator_var))


def a_boolean_tied_to_an_indicator(m):
    m.t = pyo.BooleanVar()
    m.t.associate_binary_var(m.b.binary_indicator_var)
    m.p = pyo.LogicalConstraint(expr=pyo.lor(m.t, m.t))


def a_reference_into_a_deactivated_block(m):
    m.part = pyo.Block()
    m.part.c = pyo.Constraint(expr=m.x >= 4)
    m.part.deactivate()
    m.shortcut, m.unused = pyo.Reference(m.part.c), pyo.Var(domain=pyo.RangeSet(0, 10, 2))


def inclusive_or(m):
    m.choice.xor = False
    m.goal.expr = m.x - 4 * m.a.binary_indicator_var - 4 * m.b.binary_indicator_var


def logic_on_a_disjunct(m):
    m.t = pyo.BooleanVar([1, 2, 3])
    m.a.p = pyo.LogicalConstraint(expr=pyo.atleast(2, m.t))
    m.p = pyo.LogicalConstraint(expr=pyo.lor(~m.t[1] & ~m.t[2], m.b.indicator_var))


def indicator_in_a_ranged_row(m):
    m.c = pyo.Constraint(expr=(8, m.x + 4 * m.b.binary_indicator_var, 9))


def blocks_domains_and_named_expressions(m):
    m.part = pyo.Block([1, 2])
    m.part[1].n = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(None, 9))
    m.part[2].e = pyo.Expression(expr=m.part[1].n * 0.7)
    m.a.sub = pyo.Block()
    m.a.sub.c = pyo.Constraint(expr=m.x == m.part[2].e)
    m.shortcut = pyo.Reference(m.a.sub.c)
    m.off = pyo.Constraint(expr=m.x >= 9)
    m.off.deactivate()


@pytest.mark.parametrize(
    ("change", "best"),
    [
        (lambda m: m.a.deactivate(), 5),
        (lambda m: m.b.indicator_var.fix(True), 5),
        (lambda m: m.a.binary_indicator_var.fix(0), 5),
        (inner_read_by_logic, 2),
        (inner_read_by_the_objective, 0),
        (inner_read_inside, -2),
        (inner_fixed, 2),
        (fixed_variable_and_mutable_parameter, 3),
        (fixed_boolean, 5),
        (a_boolean_tied_to_an_indicator, 5),
        (a_reference_into_a_deactivated_block, 4),
        (inclusive_or, -3),
        (logic_on_a_disjunct, 5),
        (indicator_in_a_ranged_row, 5),
        (blocks_domains_and_named_expressions, 2.1),
    ],
)
def test_meanings_are_pyomos(m, change, best):
    change(m)
    for name in ("hull", "big-m", "tight-m:equivalent", "hull:basic-step"):
        assert by_us(m, name) == pytest.approx(best, abs=1e-6)
    theirs = [found for method in ("hull", "bigm") if (found := by_pyomo(m, method)) is not None]
    assert theirs and theirs == pytest.approx([best] * len(theirs), abs=1e-6)


def test_a_deactivated_disjunction_binds_nothing(m):
    m.choice.deactivate()
    assert by_us(m, "hull") == 0
    m.b.indicator_var.fix(True)
    assert by_us(m, "hull") == pytest.approx(5)


def test_names_numbers_and_smooth_terms(m):
    m.z = pyo.Var(["a b", 2], bounds=(1, 2))
    m.c = pyo.Constraint(expr=0.1 * (3 * m.z[2] + m.y) <= pyo.log(m.z["a b"]) + m.x * m.x)
    model = rg.from_pyomo(m)
    assert model.names == ["x", "y", m.z["a b"].name, "z[2]", "a", "b"]
    assert model["c"].body.terms[model["z[2]"]] == Fraction(3, 10)
    assert not model.is_linear and model["choice"].disjuncts[0].name == "a"


@pytest.mark.parametrize(
    "component",
    [
        lambda m: pyo.Constraint(expr=pyo.tanh(m.x * m.y) <= 3),
        lambda m: pyo.Constraint(expr=pyo.sin(m.x) <= 0),
        lambda m: pyo.Constraint(expr=pyo.floor(m.x) <= 1),
        lambda m: pyo.Constraint(expr=m.x**m.y <= 1),
        lambda m: pyo.Constraint(expr=pyo.Expr_if(m.x >= 1, m.y, 0) <= 1),
        lambda m: pyo.Constraint(expr=pyo.inequality(m.y, m.x, 5)),
        lambda m: pyo.LogicalConstraint(expr=pyo.implies(m.x >= 3, m.a.indicator_var)),
        lambda m: pyo.LogicalConstraint(expr=pyo.lor(m.a.indicator_var, m.x > 3)),
        lambda m: pyo.LogicalConstraint(expr=pyo.all_different(m.x, m.y)),
        lambda m: pyo.LogicalConstraint(expr=pyo.atleast(m.x, m.a.indicator_var)),
        lambda m: pyo.Objective(expr=m.y),
        lambda m: Disjunction(expr=[m.a, m.a, m.b]),
        lambda m: pyo.SOSConstraint(var=m.w, sos=2, weights={1: 1, 2: 5, 3: 5}),
        lambda m: pyo.Var(domain=pyo.RangeSet(0, None, 2)),
        lambda m: pyo.Var(domain=pyo.Any),
        lambda m: pyo.Var(bounds=(3, 1)),
    ],
)
def test_what_cannot_be_represented_is_named(m, component):
    m.w = pyo.Var([1, 2, 3], bounds=(0, 1))
    m.culprit = component(m)
    m.use = pyo.Constraint(expr=(m.culprit if m.culprit.ctype is pyo.Var else m.x) >= 0)
    with pytest.raises(rg.ModelError, match="culprit") as refusal:
        rg.from_pyomo(m)
    assert not re.search(r'Var\("|Disjunct\("|Bool\(|\.binary\b|rg\.|one_of', str(refusal.value))


def test_nonlinear_expressions_have_pyomos_values():
    from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

    from relaxgeo.solvers.audit import value_of

    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=1.5), pyo.Var(initialize=-0.7)
    extremes = MaxExpression((m.x, m.y, 1)) - 2 * MinExpression((m.x, m.y))
    roots = pyo.sqrt(m.x) * pyo.log10(m.x) + abs(m.y) ** 0.6
    m.goal = pyo.Objective(expr=extremes + roots + m.y**3 / m.x + 2**m.y + 3 / (m.x * m.y))
    found = value_of(rg.from_pyomo(m).objective, {"x": 1.5, "y": -0.7})
    assert found == pytest.approx(pyo.value(m.goal))


SCRIPT = """
import os
import pyomo.environ as pyo
from pyomo.gdp import Disjunction
from neighbour import SIDE
print("building")
os.system("echo from a child")

def make(arm=1):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, SIDE))
    m.d = Disjunction(expr=[[m.x[1] <= arm], [m.x[2] <= arm]])
    return m
"""


@pytest.mark.parametrize(
    ("tail", "arguments", "area"),
    [
        ("m = make()", ["their.py"], "119/2"),
        ("model = make(); axes = (model.x[2], model.x[1])", ["their.py"], "119/2"),
        ("build_model = make", ["their.py", "--set", "arm=2"], "68"),
        ("", ["their.py:make", "--set", "arm=2"], "68"),
        ("a, b = make(), make(2)", ["their.py:b"], "68"),
        ("", ["their:make"], "119/2"),
    ],
)
def test_scripts_run_unchanged(cli, tail, arguments, area):
    Path("neighbour.py").write_text("SIDE = 10")
    Path("their.py").write_text(SCRIPT + tail)
    assert cli("area", *arguments, "-f", "hull", "--json").rows[0]["area"] == area


def test_a_script_without_a_model_lists_its_builders(cli):
    Path("neighbour.py").write_text("SIDE = 10")
    tail = "from os.path import join\ndef report(m): pass\ndef build_gdp_model(): return make(2)"
    Path("their.py").write_text(SCRIPT + tail)
    said = " ".join(cli("area", "their.py").err.split())
    assert "but make, build_gdp_model may build one. Name the function: their.py:make." in said


def test_an_axis_may_be_a_boolean_that_is_tied_to_a_disjunct(cli):
    Path("neighbour.py").write_text("SIDE = 10")
    tie = "m.Y = pyo.BooleanVar(); m.Y.associate_binary_var(m.d.disjuncts[0].indicator_var)"
    Path("their.py").write_text(f"{SCRIPT}m = make(); {tie}; axes = m.Y, m.x[1]")
    assert cli("area", "their.py", "-f", "hull", "--json").rows[0]["area"] == "11/2"


def test_two_models_and_a_transformed_one(cli):
    Path("neighbour.py").write_text("SIDE = 10")
    Path("their.py").write_text(SCRIPT + "a, b = make(), make(2)")
    assert "their.py:a" in cli("area", "their.py").err
    assert "Did you mean make" in cli("area", "their.py:mak").err
    Path("their.py").write_text(
        SCRIPT + "m = make(); pyo.TransformationFactory('gdp.hull').apply_to(m)"
    )
    done = cli("area", "their.py", "--json")
    assert "already transformed" in done.err and done.rows[0]["area"] == "119/2"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_abstract_model_with_data(cli, encoding):
    Path("their.py").write_text(
        "from pyomo.environ import *\nmodel = AbstractModel()\nmodel.I = Set()\n"
        "model.top = Param(model.I)\nmodel.x = Var(model.I, bounds=lambda m, i: (0, m.top[i]))"
    )
    Path("d.DAT").write_bytes("set I := a b;\r\nparam top := a 2 b 3.5;".encode(encoding))
    assert cli("area", "their.py", "--data", "d.DAT", "--json").rows[0]["area"] == "7"
    assert "--data" in cli("area", "their.py").err
    Path("d.DAT").write_text("set I := a b")
    assert cli("area", "their.py", "--data", "d.DAT").code == 2


def test_a_missing_bound_is_asked_for_in_pyomos_spelling():
    m = pyo.ConcreteModel()
    m.z = pyo.Var(bounds=(0, None))
    m.choice = Disjunction(expr=[[m.z <= 1], [m.z >= 2]])
    with pytest.raises(rg.ModelError, match=r"m\.z\.setub\(upper\)"):
        rg.hull(rg.from_pyomo(m))


def test_disjuncts_that_all_bound_a_variable_bound_it():
    m = pyo.ConcreteModel()
    m.z = pyo.Var()
    m.pick = Disjunction(expr=[[pyo.inequality(-3, m.z, 1)], [pyo.inequality(4, m.z, 9)]])
    m.goal = pyo.Objective(expr=m.z, sense=pyo.maximize)
    assert rg.solve(rg.hull(rg.from_pyomo(m))).objective == pytest.approx(9)
