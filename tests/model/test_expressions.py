import functools
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import relaxgeo as rg
from relaxgeo.model.expressions import Expr, sum_of

x, y = rg.Var("x", 0, 10), rg.Var("y", 0, 10)
A, B = rg.Bool("A"), rg.Bool("B")


@pytest.mark.parametrize(
    ("mistake", "spelling"),
    [
        (lambda: 1 <= x <= 3, r"x.between\(1, 3\)"),
        (lambda: (x <= 1) or (x >= 3), "one_of"),
        (lambda: (x <= 1) | (x >= 3), "one_of"),
        (lambda: A and B, "A & B"),
        (lambda: not A, "~A"),
        (lambda: rg.Model(True), "plain True.*x <= 3"),
        (lambda: rg.Disjunct("D", np.True_), "plain True"),
        (lambda: rg.Model(A == B), r"A.iff\(B\)"),
        (lambda: x < 1, "<= or >="),
        (lambda: x != 1, "one_of"),
        (lambda: x + A, "A.binary"),
        (lambda: x**y, r"exp\(y \* log\(x\)\)"),
        (lambda: (-2) ** x, "base above 0"),
        (lambda: x / 0, "divided by zero"),
        (lambda: max(x, y), "rg.maximum"),
        (lambda: functools.reduce(lambda h, _: h * (h + y), range(200), x), "100 deep"),
        (lambda: math.sin(x), "rg.log"),
        (lambda: x <= float("nan"), "bound on x is nan"),
        (lambda: x <= "3", "str"),
        (lambda: rg.Var("z", float("nan")), "lower bound of z is nan"),
        (lambda: rg.Var("z", 2, 1), "z has lower bound 2 above"),
        (lambda: rg.Var(0, 1), "name first"),
        (lambda: x * Decimal("1e999999999"), "exponent"),
        (lambda: rg.exactly(1.5, [A, B]), "cannot count to 1.5"),
        (lambda: A.implies(x <= 1), "takes Booleans"),
    ],
)
def test_a_mistake_shows_the_right_spelling(mistake, spelling):
    with pytest.raises(rg.ModelError, match=spelling):
        mistake()


@pytest.mark.parametrize(
    ("expression", "coefficient"),
    [
        (np.int64(2**62) * x * 4, 2**64),
        (Fraction(2, 7) * x, Fraction(2, 7)),
        (Decimal("0.1") * x, Fraction(1, 10)),
        (0.1 * x, Fraction(1, 10)),
        (np.float32(0.1) * x, Fraction(1, 10)),
        (x / 3, Fraction(1, 3)),
    ],
)
def test_numbers_are_exact(expression, coefficient):
    assert expression.terms == {x: coefficient}


def test_numpy_on_the_left_of_a_comparison():
    assert str(np.float64(2) <= x) == "x >= 2"


def test_a_long_sum_shares_one_list_and_needs_no_recursion():
    variables = [rg.Var(f"v{k}") for k in range(100_000)]
    start = variables[0] + variables[1]
    total = sum(variables[2:], start)
    assert total._summands is start._summands
    assert len(total.terms) == 100_000
    assert "99,988 more terms" in repr(total)


def test_sums_that_share_a_start_stay_apart():
    start = x + y
    first, second = start + x, start - y
    assert (str(start), str(first), str(second)) == ("x + y", "2 x + y", "x")


def test_variables_are_immutable():
    with pytest.raises(rg.ModelError, match="cannot be changed"):
        x.name = "z"


@pytest.mark.parametrize("lengths", [(), (1, 2, 1), (3, 40, 2), (40, 50), (1,) * 45 + (40, 60)])
def test_sum_of_gives_the_terms_of_sum_in_their_order(lengths):
    variables = [rg.Var(f"v{k}") for k in range(150)]

    def parts():
        return [
            (-1) ** k * variables[0] + sum(variables[2 * k :][:n], k) for k, n in enumerate(lengths)
        ]

    ours, theirs = (add(parts()) for add in (sum_of, lambda some: sum(some, Expr({}))))
    assert (x + ours).text(None) == (x + theirs).text(None)
