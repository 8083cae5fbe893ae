"""Each component, and each tie between components, is translated or refused by name."""

import itertools
import random
from pathlib import Path

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo import dae, mpec, network
from pyomo.core.base.component import Component
from pyomo.core.base.matrix_constraint import MatrixConstraint
from pyomo.core.base.range import NumericRange
from pyomo.core.expr.relational_expr import NotEqualExpression
from pyomo.gdp import Disjunct, Disjunction

import relaxgeo as rg

DATA = Path(__file__).parents[1] / "data"


def optimum(m, method="hull"):
    model = m if isinstance(m, rg.Model) else rg.from_pyomo(m)
    found = rg.solve(rg.formulate(model, method))
    return round(found.objective, 5) if found.status == "optimal" else found.status


def transform(m, name, **options):
    pyo.TransformationFactory(name).apply_to(m, **options)


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.goal = pyo.Objective(expr=m.x + m.y, sense=pyo.maximize)
    return m


def choice(m):
    """The optimum is 12 with a, and 15 with b."""
    m.a, m.b = Disjunct(), Disjunct()
    m.a.row, m.b.row = pyo.Constraint(expr=m.x <= 2), pyo.Constraint(expr=m.y <= 5)
    m.pick = Disjunction(expr=[m.a, m.b])


@pytest.mark.parametrize(
    ("script", "best"),
    [("tied_boolean", 5), ("reference", 4), ("count_if", 12), ("discretized", 3)],
)
def test_scripts_that_were_once_misread(script, best):
    model = rg.load(DATA / f"pyomo_{script}.py")
    assert optimum(model) == optimum(model, "big-m") == best
    assert model.lineage.language == "pyomo"


def test_the_rows_of_a_matrix(m):
    low, high = [None, 1, -float("inf")], [9, 1, float("inf")]
    m.rows = MatrixConstraint([1, 2, 1, 1], [0, 1, 0, 1], [0, 2, 3, 4], low, high, [m.x, m.y])
    assert optimum(m) == 5
    m.rows[1].deactivate()
    assert optimum(m) == 9


def test_a_row_added_to_a_deactivated_list_is_off(m):
    m.rows = pyo.ConstraintList()
    m.rows.deactivate()
    m.rows.add(m.x <= 1)
    assert not list(m.component_data_objects(pyo.Constraint, active=True)) and optimum(m) == 20


def test_a_reference_moves_a_row_into_a_disjunct_and_says_so(m):
    choice(m)
    m.cap = pyo.Constraint(expr=m.x + m.y <= 1)
    m.b.cap = pyo.Reference(m.cap)
    with pytest.warns(rg.RelaxgeoWarning, match="cap holds only in b"):
        assert optimum(m) == 12
    m.a.cap = pyo.Reference(m.cap)
    with pytest.raises(rg.ModelError, match="cap is in both a and b"):
        rg.from_pyomo(m)


def test_references_repeat_no_row(m):
    choice(m)
    m.part = pyo.Block()
    m.part.row = pyo.Constraint(expr=m.x <= 9)
    before = str(rg.from_pyomo(m))
    m.part.loop, m.again = pyo.Reference(m.part), pyo.Reference(m.part.row)
    m.mixed, m.a.other = pyo.Reference([m.x, m.a.row]), pyo.Reference(m.b)
    m.same_goal, m.same_pick = pyo.Reference(m.goal), pyo.Reference(m.pick)
    assert str(rg.from_pyomo(m)) == before


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_a_chain_of_booleans_in_any_order_of_declaration(m, order):
    choice(m)
    m.Y = pyo.BooleanVar(range(3))
    chain = [*(m.Y[k] for k in order), m.a.indicator_var]
    for boolean, target in itertools.pairwise(chain):
        boolean.associate_binary_var(target)
    chain[0].fix(True)
    assert optimum(m) == 12
    m.a.deactivate()
    with pytest.raises(rg.ModelError, match="opposite values"):
        rg.from_pyomo(m)


def test_a_ring_of_booleans_is_one_boolean(m):
    m.P, m.Q = pyo.BooleanVar(), pyo.BooleanVar()
    m.P.associate_binary_var(m.Q)
    m.Q.associate_binary_var(m.P)
    m.rule = pyo.LogicalConstraint(expr=m.P.xor(m.Q))
    assert rg.from_pyomo(m).names == ["x", "y", "P"]


def test_a_function_of_a_binary_that_only_its_boolean_fixes(m):
    m.Y, m.z = pyo.BooleanVar(), pyo.Var(domain=pyo.Binary, initialize=0)
    m.Y.associate_binary_var(m.z)
    m.Y.fix(True)
    m.row = pyo.Constraint(expr=m.x <= pyo.sqrt(4 * m.z))
    assert optimum(m) == 12


def test_a_boolean_without_a_binary_gets_none(m):
    m.Y = pyo.BooleanVar()
    transform(m, "core.logical_to_linear")
    rg.from_pyomo(m)
    assert [x.name for x in m.component_objects(pyo.Var)] == ["x", "y"]


def test_ties_that_cannot_be_kept(m):
    m.z, other = pyo.Var(domain=pyo.Binary), pyo.ConcreteModel()
    other.culprit = pyo.BooleanVar()
    other.culprit.associate_binary_var(m.z)
    m.rule = pyo.LogicalConstraint(expr=~other.culprit)
    with pytest.raises(rg.ModelError, match="culprit is associated with z, but is not on"):
        rg.from_pyomo(m)
    m.Y, m.p = pyo.BooleanVar(), pyo.Param(initialize=1, mutable=True)
    m.Y.associate_binary_var(m.p)
    with pytest.raises(rg.ModelError, match="Y is associated with p"):
        rg.from_pyomo(m)


def arc(m):
    m.out, m.into = network.Port(initialize={"f": m.x}), network.Port(initialize={"f": m.y})
    m.culprit = network.Arc(source=m.out, destination=m.into)
    m.x.setub(3)


def complementarity(m):
    m.culprit = mpec.Complementarity(expr=mpec.complements(m.x >= 0, m.y >= 1))


def derivative(m):
    m.culprit = dae.ContinuousSet(bounds=(0, 1))
    m.v = pyo.Var(m.culprit)
    m.dv = dae.DerivativeVar(m.v, bounds=(0, 2))
    m.area = dae.Integral(m.culprit, wrt=m.culprit, rule=lambda m, t: m.v[t])
    m.v[0].fix(0)
    m.row = pyo.Constraint(expr=m.x <= m.area)


@pytest.mark.parametrize(("add", "best"), [(arc, 6), (complementarity, 11), (derivative, 11)])
def test_the_advised_transformation_makes_the_model_readable(m, add, best):
    add(m)
    with pytest.raises(rg.ModelError, match="culprit") as refusal:
        rg.from_pyomo(m)
    transform(m, str(refusal.value).split('"')[1])
    assert optimum(m) == best


class Homemade(Component):
    def __init__(self):
        super().__init__(ctype=Homemade)
        self._constructed = True


def homemade(m):
    m.culprit = Homemade()


def hidden_complementarity(form):
    return lambda m: (complementarity(m), transform(m, form))


def sos_by_suffix(m):
    m.culprit = pyo.Block()
    m.culprit.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.culprit.sosno[m.x] = m.culprit.sosno[m.y] = 1


def derivative_on_a_deactivated_block(m):
    m.culprit = b = pyo.Block()
    b.t = dae.ContinuousSet(bounds=(0, 1))
    b.v = pyo.Var(b.t)
    b.dv = dae.DerivativeVar(b.v)
    b.deactivate()
    m.row = pyo.Constraint(expr=m.x <= b.dv[0])


def kernel_variable(m):
    m.culprit = pyo.Constraint(expr=m.x <= pmo.variable(ub=1))


@pytest.mark.parametrize(
    "add",
    [
        homemade,
        hidden_complementarity("mpec.standard_form"),
        hidden_complementarity("mpec.nl"),
        sos_by_suffix,
        derivative_on_a_deactivated_block,
        kernel_variable,
    ],
)
def test_nothing_is_skipped_for_being_unknown(m, add):
    add(m)
    with pytest.raises(rg.ModelError, match="culprit"):
        rg.from_pyomo(m)


def test_a_kernel_model_is_refused_as_such():
    with pytest.raises(rg.InputError, match="block of pyomo.kernel"):
        rg.from_pyomo(pmo.block())


def test_a_faulty_variable_that_no_row_uses_is_named(m):
    m.spare = pyo.Var(bounds=(3, 1))
    with pytest.warns(rg.RelaxgeoWarning, match="spare.*left out"):
        assert optimum(m) == 20


@pytest.mark.parametrize(
    ("level", "weights", "best"),
    [(1, None, 9), (2, None, 10), (2, {0: 1, 1: 4, 2: 3, 3: 2}, 17), (3, None, 12)],
)
def test_special_ordered_sets(m, level, weights, best):
    m.w = pyo.Var(range(4), bounds=lambda m, k: (0, [9, 1, 2, 8][k]))
    m.set = pyo.SOSConstraint(var=m.w, sos=level, weights=weights)
    m.goal.expr = sum(m.w.values())
    assert optimum(m) == optimum(m, "big-m") == best
    assert rg.from_pyomo(m).names == ["x", "y", "w[0]", "w[1]", "w[2]", "w[3]"]


def test_a_set_on_a_disjunct_binds_only_there(m):
    choice(m)
    m.b.set = pyo.SOSConstraint(rule=lambda _: [m.x, m.y], sos=1)
    assert optimum(m) == 12


@pytest.mark.parametrize("form", ["SOS2", "CC", "INC"])
def test_piecewise_functions(m, form):
    m.f = pyo.Piecewise(
        m.y, m.x, pw_pts=[0, 2, 6, 10], f_rule=[0, 8, 1, 9], pw_constr_type="EQ", pw_repn=form
    )
    m.x.setub(7)
    m.goal.expr = m.x + 2 * m.y
    assert optimum(m) == 18


def test_a_semicontinuous_variable(m):
    m.x.domain = pyo.RangeSet(ranges=[NumericRange(0, 0, 0), NumericRange(4, 8, 0)])
    m.row = pyo.Constraint(expr=m.x <= 3)
    model = rg.from_pyomo(m)
    assert optimum(model) == 10 and model.names == ["x", "y"] and model["x"].upper == 8


@pytest.mark.parametrize("seed", range(60))
def test_a_domain_has_the_values_that_pyomo_gives_it(m, seed):
    draw = random.Random(seed)
    starts = [draw.choice([0, 0, 0, 0.5]) + draw.randint(-2, 9) for _ in range(draw.randint(1, 3))]
    pieces = [NumericRange(s, s + draw.randint(0, 6), draw.choice([0, 1, 1, 2])) for s in starts]
    m.x.domain = pyo.RangeSet(ranges=[*pieces, NumericRange(3, 3, 0)])
    model = rg.from_pyomo(m)
    x = model["x"]
    alternatives = [d.constraints for gaps in model.disjunctions for d in gaps.disjuncts] or [()]
    for value in (k / 4 for k in range(-12, 60)):
        within = x.lower <= value <= x.upper and (value % 1 == 0 or not x.integer)
        holds = any(
            all(h.terms[x] * value + h.constant <= 0 for row in rows for h in row.halves())
            for rows in alternatives
        )
        assert (within and holds) == (0 <= value <= 10 and value in m.x.domain), value


def test_an_indicator_constraint(m):
    m.Y = pyo.BooleanVar()
    m.on = pyo.LogicalConstraint(expr=m.Y.implies(pyo.land(m.x <= 2, m.y == 7)))
    m.off = pyo.LogicalConstraint(expr=(~m.Y).implies(pyo.inequality(1, m.x + m.y, 4)))
    assert optimum(m) == optimum(m, "big-m") == 9
    assert rg.from_pyomo(m).names == ["x", "y", "Y"]


@pytest.mark.parametrize(
    "rule",
    [
        lambda n, P, Q: P.equivalent_to(2 * n <= 3) & Q,
        lambda n, P, Q: pyo.implies(n == 2, P & Q) & pyo.lor(P, n > 1),
        lambda n, P, Q: pyo.atmost(1, n >= 1, pyo.inequality(1, n, 2), P),
        lambda n, P, Q: pyo.land(NotEqualExpression((n, 3)), pyo.xor(n < 1, Q)),
        lambda n, P, Q: pyo.count_if(P | Q, ~P, n >= 2) == n,
    ],
)
def test_logic_on_whole_numbers_has_pyomos_truth_table(rule):
    m = pyo.ConcreteModel()
    m.n, m.P, m.Q = pyo.Var(domain=pyo.RangeSet(0, 3)), pyo.BooleanVar(), pyo.BooleanVar()
    m.rule = pyo.LogicalConstraint(expr=rule(m.n, m.P, m.Q))
    # A mixed radix number, so that the optima walk through the solutions from the top.
    code = 4 * m.n + 2 * pyo.count_if(m.P) + pyo.count_if(m.Q)
    m.goal, m.below = pyo.Objective(expr=code, sense=pyo.maximize), pyo.ConstraintList()
    ours, theirs = [], []
    while (best := optimum(m, "big-m")) != "infeasible":
        ours.append(best)
        m.below.add(code <= best - 1)
    for m.n.value, m.P.value, m.Q.value in itertools.product(range(4), *[(False, True)] * 2):
        theirs += [pyo.value(code)] * bool(pyo.value(m.rule.expr))
    assert ours == theirs[::-1]


@pytest.mark.parametrize("key", [1, -2.5, "1", "a b", "a.b", "a,b", "it's", (1, "x[1]")])
def test_names_are_spelled_as_by_pyomo(m, key):
    m.outer = pyo.Block([key])
    m.outer[key].add_component("in.ner", inner := pyo.Block())
    inner.pair = Disjunct(["1", 1])
    for disjunct in inner.pair.values():
        disjunct.add_component("2", pyo.Constraint([(0, "y")], rule=lambda *_: m.x <= 1))
    inner.flag = pyo.BooleanVar()
    inner.rule = pyo.LogicalConstraint(expr=inner.flag)
    inner.pick = Disjunction(expr=list(inner.pair.values()))
    for top in (m, m.outer[key], inner):
        model = rg.from_pyomo(top)
        assert inner.flag.name in model
        for disjunct in inner.pair.values():
            (row,) = model[disjunct.name].constraints
            assert row.name == disjunct.component("2")[0, "y"].name


def test_references_repeat_no_variable_and_keep_the_order(m):
    m.early, m.late = pyo.Block(), pyo.Block()
    m.late.u, m.late.v = pyo.Var(), pyo.Var()
    m.early.ahead = pyo.Reference([m.late.v, m.x])
    assert rg.from_pyomo(m).names == ["x", "y", "late.v", "late.u"]
