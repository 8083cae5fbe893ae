import random

import pytest

from relaxgeo.exact.checker.rules import check_shadow
from relaxgeo.exact.lp import program as lp
from relaxgeo.exact.lp.basis import Matrix
from relaxgeo.exact.lp.guide import Guide, Highs
from relaxgeo.exact.lp.simplex import Infeasible, Optimal, pivot_to_end
from relaxgeo.exact.polyhedra.polyhedron import Affine, Polyhedron, Row, coordinate, dot, satisfies
from relaxgeo.exact.search.tracing import trace
from relaxgeo.rational import Q

from support import cdd_maximum


def plain(rng):
    return Q(rng.choice([-3, -2, -1, 1, 2, 3]))


def wild(rng):
    return plain(rng) * Q(10) ** rng.randint(-9, 9)


def noisy(rng):
    return Q(repr(rng.choice([0.1 + 0.2, 0.3, -0.3, 0.1 * 3, -(0.7 - 0.4), 0.6 / 2 + 1e-16])))


def near_parallel(rng):
    return 1 + Q(rng.randint(-3, 3), 10**13)


def random_program(rng, number):
    width = rng.randint(2, 6)

    def vector():
        return {j: number(rng) for j in range(width) if rng.random() < 0.7}

    rows = [Row(vector(), number(rng), rng.random() < 0.1) for _ in range(rng.randint(1, 9))]
    lower = [rng.choice([None, Q(0), Q(-4), Q(-4)]) for _ in range(width)]
    upper = [rng.choice([None, Q(0), Q(5), Q(5)]) for _ in range(width)]
    return Polyhedron([f"c{j}" for j in range(width)], lower, upper, rows), [
        vector() for _ in range(3)
    ]


def assert_right(p, cost, outcome):
    expected = cdd_maximum(p, cost)
    if isinstance(outcome, Infeasible):
        assert expected == "infeasible"
        assert p.proven_bound({}, outcome.multipliers) < 0
        return
    assert satisfies(p.all_rows(), outcome.point)
    if isinstance(outcome, Optimal):
        assert expected == outcome.value == p.proven_bound(cost, outcome.multipliers)
    else:
        assert expected == "unbounded"
        assert satisfies(p.all_rows(), outcome.ray, ray=True)
        assert dot(cost, outcome.ray) > 0


@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("number", [plain, wild, noisy, near_parallel])
def test_answers_equal_cddlibs(number, refine, monkeypatch):
    monkeypatch.setattr(lp, "SMALL", 0 if refine else 1000)
    repairs = 0
    for seed in range(100):
        p, costs = random_program(random.Random(seed), number)
        program = lp.LinearProgram(p)
        for cost in costs:
            assert_right(p, cost, program.maximize(cost))
        repairs += program.counts["repair"]
    assert repairs > 10


@pytest.mark.parametrize("lie", ["fails", "solves another problem"])
def test_a_guide_that_misleads_changes_no_answer(lie, monkeypatch):
    honest = Guide.maximize

    def misleading(guide, cost):
        value = honest(guide, {j: -a for j, a in cost.items()})
        return None if lie == "fails" else value

    monkeypatch.setattr(Guide, "maximize", misleading)
    for seed in range(60):
        monkeypatch.setattr(lp, "SMALL", 1000 * (seed % 2))
        p, costs = random_program(random.Random(seed), plain)
        assert_right(p, costs[0], lp.LinearProgram(p).maximize(costs[0]))


def test_beales_cycling_example_ends():
    rows = [
        Row({0: Q(1, 4), 1: Q(-8), 2: Q(-1), 3: Q(9)}, Q(0)),
        Row({0: Q(1, 2), 1: Q(-12), 2: Q(-1, 2), 3: Q(3)}, Q(0)),
        Row({2: Q(1)}, Q(1)),
    ]
    p = Polyhedron("abcd", [Q(0)] * 4, [None] * 4, rows)
    assert pivot_to_end(Matrix(p), {0: Q(3, 4), 1: Q(-20), 2: Q(1, 2), 3: Q(-6)}).value == Q(5, 4)


def test_numbers_beyond_the_doubles():
    huge = Q(10) ** 400
    p = Polyhedron("ab", [Q(0)] * 2, [huge, None], [Row({0: -1 / huge, 1: huge}, Q(1))])
    assert lp.LinearProgram(p).maximize({1: Q(1)}).value == 2 / huge


def crowded(seed, kind, width=12, height=80):
    """Enough rows for refinement, all passing near one point, with coefficients in floats."""
    rng, rows = random.Random(seed), []
    centre = [rng.random() for _ in range(width)]
    while len(rows) < height:
        a = {j: rng.uniform(-1, 1) for j in rng.sample(range(width), 3)}
        if kind == "wild":
            a = {j: value * 10 ** rng.uniform(-9, 9) for j, value in a.items()}
        elif kind == "parallel" and rows and rng.random() < 0.7:
            old = rng.choice(rows).terms.items()
            a = {
                j: float(v) * (1 + rng.uniform(-1, 1) * 10 ** rng.uniform(-16, -7)) for j, v in old
            }
        room = 0 if kind == "ties" and rng.random() < 0.25 else 0.3 * max(map(abs, a.values()))
        bound = sum(value * centre[j] for j, value in a.items()) + room
        rows.append(Row({j: Q(repr(value)) for j, value in a.items()}, Q(repr(bound))))
    return Polyhedron([f"c{j}" for j in range(width)], [Q(0)] * width, [Q(1)] * width, rows)


@pytest.mark.parametrize("kind", ["wild", "parallel", "ties"])
def test_shadows_of_ill_conditioned_rows_pass_the_checker(kind):
    plane, refinements = (Affine({0: Q(1), 3: Q(1), 6: Q(1)}), coordinate(1)), 0
    for seed in range(6):
        p = crowded(seed, kind)
        program = lp.LinearProgram(p)
        check_shadow(p, plane, *trace(program, plane))
        refinements += program.counts["refinement"]
    assert refinements > 0


def test_a_failed_start_is_followed_by_another(monkeypatch):
    p, real, calls = crowded(0, "plain", 60, 600), Highs.run, []

    def stalling(highs, patience=None):
        calls.append(patience)
        return real(highs, 1 if len(calls) < 3 else patience)

    monkeypatch.setattr(Highs, "run", stalling)
    program, cost = lp.LinearProgram(p), dict.fromkeys(range(60), Q(1))
    best = program.maximize(cost)
    assert len(calls) == 3 and not program.counts["simplex"]
    assert satisfies(p.all_rows(), best.point)
    assert p.proven_bound(cost, best.multipliers) == dot(cost, best.point)


def test_dependent_rows_of_large_numbers_need_no_exact_pivots():
    rng = random.Random(4)
    rows = [[rng.randint(-(10**8), 10**8) for _ in range(25)] for _ in range(17)]
    rows += [[3 * a + 7 * b for a, b in zip(*rng.sample(rows, 2), strict=True)] for _ in range(5)]
    equalities = [Row(dict(enumerate(map(Q, row))), Q(sum(row), 3), True) for row in rows]
    program = lp.LinearProgram(Polyhedron([""] * 25, [Q(-1)] * 25, [Q(100)] * 25, equalities))
    assert all(program.maximize({j: Q(1)}).value > Q(1, 3) for j in range(8))
    assert not program.counts["simplex"]
