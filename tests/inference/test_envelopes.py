"""Random expressions, against the decimal module at sixty digits."""

import math
import operator
import random
from decimal import Decimal, localcontext
from fractions import Fraction

import pytest

import relaxgeo as rg
from relaxgeo.exact.lp.program import LinearProgram
from relaxgeo.exact.lp.simplex import Infeasible
from relaxgeo.exact.polyhedra.polyhedron import Polyhedron, Row
from relaxgeo.rational import Q

from support import quietly

UNARY = [
    (rg.log, Decimal.ln),
    (rg.exp, Decimal.exp),
    (rg.sqrt, Decimal.sqrt),
    (abs, abs),
    *((lambda t, c=c: Decimal(c) ** t,) * 2 for c in ("2", "0.3")),
    *(
        (lambda t, p=p: t ** Decimal(p),) * 2
        for p in ["2", "3", "3", "4", "5", "-1", "-2", "-3", "0.6", "1.5", "-0.5"]
    ),
]
BINARY = [(f, f) for f in (operator.mul, operator.mul, operator.truediv, operator.sub)]
BINARY += [(rg.minimum, min), (rg.maximum, max)]


def random_function(rng, depth):
    """As a function of `(xs, 0)` for expressions, and of `(numbers, 1)`."""
    a, b = Decimal(rng.choice(["1", "1", "-1", "2.5", "0.1"])), rng.choice([0, 0, 1, -2])
    if not depth:
        k = rng.randrange(3)
        return lambda xs, side: a * xs[k] + b
    count = rng.choice([1, 2])
    pair = rng.choice(BINARY if count == 2 else UNARY)
    parts = [random_function(rng, rng.randrange(depth)) for _ in range(count)]

    def function(xs, side):
        value = pair[side](*(part(xs, side) for part in parts))
        if side and not value.is_finite():
            raise ZeroDivisionError
        return a * value + b

    return function


def true_value(function, point):
    with localcontext(prec=60, Emax=60, Emin=-60):
        try:
            value = function(point, 1)
        except ArithmeticError:
            return None
    return Fraction(value) if value.is_finite() and abs(value) < 1e30 else None


def has_point(made, point, value):
    p, slack = made.polyhedron, Q(1, 10**30) * (1 + abs(Q(value)))
    at = {p.columns.index(name): Q(Fraction(v)) for name, v in point.items()}
    y = p.columns.index("y")
    near = [Row({y: Q(sign)}, sign * Q(value) + slack) for sign in (1, -1)]
    piece = Polyhedron(p.columns, p.lower, p.upper, [*p.rows, *near]).fixed(at)
    return not isinstance(LinearProgram(piece).some_point({}), Infeasible)


@pytest.mark.parametrize("seed", range(60))
def test_no_point_of_a_random_expression_is_cut_off(seed):
    rng, inside = random.Random(seed), seed % 2
    ends = [(rng.choice([-3, -1, 0, 0, 1]), rng.choice([0, 1, 2, 30])) for _ in range(3)]
    ends = [(low, low + width) for low, width in ends]
    opened = [[None if not inside and rng.random() < 0.2 else e for e in pair] for pair in ends]
    xs = [rg.Var(f"x{k}", *pair) for k, pair in enumerate(opened)]
    samples = []
    while not samples:
        function = random_function(rng, 3)
        for _ in range(8):
            shares = [Decimal(rng.choice([0, 1000, 1, rng.randrange(1000)])) / 1000 for _ in xs]
            point = [low + (high - low) * s for (low, high), s in zip(ends, shares, strict=True)]
            if (value := true_value(function, point)) is not None:
                samples.append((point, value))
    values = [value for _, value in samples]
    y = rg.Var("y", *((min(values) - 1e-9, max(values) + 1) if inside or seed % 4 else ()))
    row = y == function(xs, 0)
    items = rg.one_of(rg.Disjunct("A", row), rg.Disjunct("B")) if inside else row
    name = rng.choice(["hull", "interval-m", "hull:tightened"])
    made = quietly(rg.Model(xs, items), name, tolerance=10**40 if seed % 3 else None)
    for point, value in samples:
        named = {x.name: v for x, v in zip(xs, point, strict=True)}
        assert has_point(made, named | {"A": 1} if inside else named, value), (row, point)
    if inside:
        assert has_point(made, {"B": 1, **{x.name: x.lower for x in xs}}, values[0])


def area(*items, **options):
    return rg.project(rg.formulate(rg.Model(items), "hull", **options), "x", "y").area


def test_each_rule_gives_the_convex_hull():
    x, y = rg.Var("x", -1, 2), rg.Var("y")
    assert area(y == abs(x)) == area(y == rg.maximum(x, -x)) == 2
    assert area(y == rg.minimum(x, 0)) == 1
    # Above, the chord from -1 touches nothing. Below, it meets the curve at 1/2.
    hull = 3 * (8 - 1) / 2 - (1.5 * (1 / 8 - 1) / 2 + (16 - 1 / 16) / 4)
    assert hull <= area(y == x**3) < 1.001 * hull
    x = rg.Var("x", -4, -1)
    hull = 3 * (1 + 1 / 4) / 2 - math.log(4)
    assert hull <= area(y == 1 / x) < 1.001 * hull


def test_a_convex_quadratic_is_a_sum_of_squares():
    x, y = rg.Var("x"), rg.Var("y")
    ellipse = 2 * math.pi / math.sqrt(3)
    assert ellipse < area(x * x + x * y + y * y <= 1, tolerance=0.001) < 1.01 * ellipse
    assert area(3 * x - x**2 - x * y - y**2 >= 2, tolerance=0.001) < 1.01 * ellipse


@pytest.mark.parametrize("seed", range(20))
def test_a_random_quadratic_keeps_its_values(seed):
    from relaxgeo.inference.quadratics import as_squares
    from relaxgeo.solvers.audit import value_of

    rng, xs = random.Random(seed), [rg.Var(f"x{k}") for k in range(4)]
    rows = [[rng.randint(-2, 2) for _ in xs] for _ in range(rng.randint(2, 4))]
    sign, convex = rng.choice([-1, 1]), seed % 2
    h = sum(
        sign * sum(r[i] * r[j] for r in rows) * xs[i] * xs[j] for i in range(4) for j in range(4)
    )
    h += rng.randint(-3, 3) * xs[0] + 1 + (0 if convex else 99 * xs[0] * xs[1])
    found, point = as_squares(h, {}), {x.name: rng.uniform(-3, 3) for x in xs}
    assert value_of(found, point) == pytest.approx(value_of(h, point))
    assert any(getattr(x, "function", "") == "product" for x in found.terms) != convex
