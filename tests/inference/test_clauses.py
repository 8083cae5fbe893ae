import functools
import itertools
import operator
import random

import pytest

import relaxgeo as rg
from relaxgeo.inference import clauses

from support import integer_points, random_proposition

BOOLS = [rg.Bool(name) for name in "ABCDE"]
A, B, C, D, E = BOOLS


def admitted(proposition, bools=BOOLS):
    formulation = rg.hull(rg.Model([b | ~b for b in bools], proposition))
    columns = [formulation.coordinates[b.name] for b in bools]
    return {tuple(f.at(point) == 1 for f in columns) for point in integer_points(formulation)}


def truth_table(holds, count=5):
    return {row for row in itertools.product([False, True], repeat=count) if holds(*row)}


@pytest.mark.parametrize(
    ("proposition", "holds"),
    [
        (rg.exactly(2, [A, B, C]), lambda a, b, c, d, e: a + b + c == 2),
        (rg.exactly(D, [A, B, C]), lambda a, b, c, d, e: a + b + c == d),
        (rg.at_least(D, [A, ~B]), lambda a, b, c, d, e: a + (not b) >= d),
        (~rg.at_most(D, [A, B & C]), lambda a, b, c, d, e: a + (b and c) > d),
        (E.iff(rg.at_most(1, [A, A, B])), lambda a, b, c, d, e: e == (2 * a + b <= 1)),
        ((A ^ B).implies(C | ~D), lambda a, b, c, d, e: a == b or c or not d),
        (rg.at_least(3, [A, B]), lambda *_: False),
    ],
)
def test_rows_match_python(proposition, holds):
    assert admitted(proposition) == truth_table(holds)


@pytest.mark.parametrize("most", [1, 64])
def test_random_propositions_match_their_truth_tables(most, monkeypatch):
    monkeypatch.setattr(clauses, "MAX_CLAUSES", most)
    for seed in range(150):
        p = random_proposition(random.Random(seed), BOOLS, 2 if most == 1 else 3)
        table = truth_table(lambda *row, p=p: p.holds(dict(zip("ABCDE", row, strict=True))))
        assert admitted(p) == table, p


def test_auxiliary_binaries_come_only_where_cnf_blows_up():
    pairs = [rg.Bool(f"a{k}") & rg.Bool(f"b{k}") for k in range(40)]
    assert rg.hull(rg.Model(pairs[0] | pairs[1] | pairs[2])).binary == 6
    large = rg.hull(rg.Model(functools.reduce(operator.or_, pairs)))
    assert large.binary > 80
    assert len(large.polyhedron.rows) < 200
