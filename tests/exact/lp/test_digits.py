import random

import numpy as np
import pytest

import relaxgeo as rg
from relaxgeo.exact.lp import factors
from relaxgeo.exact.lp.digits import Equations
from relaxgeo.exact.lp.linear_system import solve_system
from relaxgeo.rational import Q


def by_digits(rows, rhs, noise=0.0):
    size = np.arange(len(rows))
    inverse = np.linalg.inv([[float(row.get(j, 0)) for j in size] for row in rows])
    return Equations(rows).solve(size, size, rhs, lambda r: inverse @ r * (1 + noise))


def random_system(seed):
    rng = random.Random(seed)
    size, unit = rng.randint(1, 30), 10 ** rng.choice([0, 3, 12])
    rows = [
        {
            j: Q(rng.randint(-9 * unit, 9 * unit) or 1, unit)
            for j in range(size)
            if rng.random() < 0.4
        }
        | {i: Q(20)}
        for i in range(size)
    ]
    top = rng.choice([1, 10**9, 10**300])
    return rows, {i: Q(rng.randint(-top, top), rng.choice([1, 7])) for i in range(0, size, 2)}


@pytest.mark.parametrize("seed", range(30))
def test_random_systems_against_elimination(seed):
    rows, rhs = random_system(seed)
    truth, _ = solve_system({i: dict(row) for i, row in enumerate(rows)}, dict(rhs))
    assert by_digits(rows, rhs) == truth
    assert by_digits(rows, rhs, noise=1e-8) == truth  # with shorter digits


def test_floats_that_are_no_help_give_no_answer():
    rows, _ = random_system(5)
    assert by_digits(rows, {0: Q(1)}, noise=0.3) is None
    assert not Equations([{0: Q(1), 1: Q(1, 10**30)}]).fits


@pytest.mark.parametrize("seed", range(4))
def test_a_dense_shadow_is_the_same_by_either_way(seed, monkeypatch):
    rng = random.Random(seed)
    xs = [rg.Var(f"x{k}", rng.choice([0, -1]), 2) for k in range(16)]
    sums = [
        sum(rng.randint(-999, 999) * x for x in xs) / rng.choice([100, 100, 10**10]) for _ in xs
    ]
    model = rg.Model([s == 0 for s in sums[:12]], [s <= 3 for s in sums[12:]])
    made, shadows, answers = rg.formulate(model, "plain"), [], []
    real = Equations.solve
    monkeypatch.setattr(Equations, "solve", lambda *a: answers.append(real(*a)) or answers[-1])
    for dense in (10**9, 1):
        monkeypatch.setattr(factors, "DENSE", dense)
        shadows.append(rg.project(made, "x0", "x1"))
        assert any(answers) == (dense == 1)
    assert shadows[0] == shadows[1] and shadows[1].verify()
