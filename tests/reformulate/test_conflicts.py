from pathlib import Path

import pytest

import relaxgeo as rg

THIRD = """Maximize
 obj: a + b
Subject To
 share: 3 a = 1
Bounds
 a <= 0.333333333333333
 b <= 4
End
"""


@pytest.mark.parametrize(
    "command", ["area", "area --json", "solve", "solve --relax", "plot -o p.png", "check wide.lp"]
)
def test_every_command_says_that_a_set_is_empty_only_by_rounding(cli, command):
    Path("m.lp").write_text(THIRD)
    Path("wide.lp").write_text(THIRD.replace("333333333333333", "4"))
    done = cli(*command.split(), "m.lp")
    said = " ".join((done.out + done.err).split())
    for part in ("by only 1e-15", "share: 3 a == 1", "a <= 0.333333333333333", "--float"):
        assert part in said
    assert cli("area", "m.lp", "--float", "--json").rows[0]["kind"] == "segment"


def test_a_small_conflict_does_not_excuse_a_large_one(xy):
    x, y = xy
    rows = [3 * x == 1, x <= 0.333333333333333]
    assert "by only 3.3e-16" in repr(rg.project(rg.hull(rg.Model(rows, y)), x, y))
    assert rg.project(rg.hull(rg.Model(rows, y >= 11)), x, y).conflict is None


def test_a_chosen_disjunct_that_is_empty_by_rounding(xy):
    x, y = xy
    thin = rg.Disjunct("thin", 3 * x == 1, x <= 0.333333333333333)
    model = rg.Model(rg.one_of(thin, rg.Disjunct("low", y <= 1)), maximize=y)
    assert "3 x == 1 in thin" in rg.solve(rg.big_m(model)).reason
