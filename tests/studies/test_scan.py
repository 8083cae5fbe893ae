import itertools
import math
from fractions import Fraction
from pathlib import Path

import pytest

import relaxgeo as rg
from relaxgeo.model.disjunctions import walk
from relaxgeo.studies.plumbing.pairs import Screen, family

from support import random_model

SMALL_PLANT = ("example42.py", "--set", "periods=6")


@pytest.mark.parametrize("seed", range(6))
def test_the_screen_gives_each_pair_once_and_rows_first(seed):
    model = random_model(seed, variables=9)
    names = [x.name for x in model.variables]
    rows = [{x.name for x in c.body.terms} for _, block in walk(model) for c in block.constraints]
    for left, right in ((names, names), (names[:5], names[3:])):
        screen = Screen(model, left, right)
        pairs = list(screen)
        expected = {frozenset(p) for p in itertools.product(left, right) if p[0] != p[1]}
        assert (
            len(pairs) == screen.total == len(expected) and set(map(frozenset, pairs)) == expected
        )
        assert all(a in left and b in right for a, b in pairs)
        shares = [any({a, b} <= row for row in rows) for a, b in pairs]
        assert shares == sorted(shares, reverse=True)


def test_the_screen_spreads_over_the_families():
    model = rg.load("example42.py")
    names = [x.name for x in model.variables]
    kinds = [tuple(map(family, pair)) for pair in itertools.islice(Screen(model, names, names), 7)]
    assert len(set(kinds)) == 7


def test_the_top_pairs_have_the_areas_of_area(cli):
    done = cli("scan", *SMALL_PLANT, "--budget", 12, "--json", "-o", "worst.png")
    ratios = [Fraction(row["ratio"]) for row in done.rows if row["ratio"] not in (None, "inf")]
    assert len(done.rows) == 12 and ratios == sorted(ratios, reverse=True) and ratios[0] > 1
    assert Path("worst.png").stat().st_size
    for row in done.rows[:3]:
        options = ("--axes", *row["axes"], "-f", "hull:equivalent", "-f", "hull", "--json")
        areas = [r["area"] for r in cli("area", *SMALL_PLANT, *options).rows]
        assert areas == [row["outer_area"], row["inner_area"]]


def test_patterns(cli):
    done = cli("scan", *SMALL_PLANT, "--match", "B[*", "--budget", 3)
    assert done.out.count("B[") == 6 and f"{math.comb(36, 2) - 3} left out" in done.out
    rows = cli("scan", *SMALL_PLANT, "--axes", "Q[R?]", "CI[R1]", "--json").rows
    assert sorted(row["axes"] for row in rows) == [["Q[R1]", "CI[R1]"], ["Q[R2]", "CI[R1]"]]
    assert cli("scan", *SMALL_PLANT, "--match", "nothing*").code == 2


def test_zero_and_infinite_areas(xy):
    x, y = xy
    free = rg.Var("free")
    model = rg.Model(rg.one_of(rg.Disjunct("A", x == y, x <= 1), rg.Disjunct("B", x == y)), free)
    found = rg.scan(model)
    assert found.outer.name == "big-m:nested" and found.left_out == 0
    assert [(row.axes, row.ratio) for row in found] == [
        (("x", "y"), math.inf),
        (("x", "free"), None),
        (("y", "free"), None),
    ]
    assert found[0].inner.verify() and len(rg.plot(found)) == 2  # two pairs look alike


def test_a_pair_out_of_time_is_reported(cli):
    done = cli("scan", "example41.py", "--time-limit", 0, "--json")
    assert done.code == 3 and "Not finished" in done.rows[0]["reason"]


def test_flat_pairs_take_no_budget():
    a, b, c = (rg.Var(name, 0, 4) for name in "abc")
    choice = rg.one_of(rg.Disjunct("A", a + b <= 2, c <= 1), rg.Disjunct("B", a + b >= 6))
    found = rg.scan(rg.Model(a == b, choice), budget=1)
    assert (len(found), found.flat, found.left_out) == (1, 1, 1) and found[0].inner_area > 0
