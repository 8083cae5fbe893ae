import random
from fractions import Fraction
from pathlib import Path

import cdd
import cdd.gmp
import pytest

import relaxgeo as rg
from relaxgeo.exact.polyhedra.planar import span
from relaxgeo.formats.cdd.reader import read_cdd
from relaxgeo.rational import Q

SQUARE = "H-representation\nbegin\n4 3 rational\n0 1 0\n0 0 1\n2/3 -1 0\n1. 0 -1e-3\nend\n"


def shadow(text, suffix=".ine"):
    return rg.project(rg.hull(read_cdd(text, "f", suffix)), "x1", "x2")


def test_numbers_are_exact():
    assert shadow(SQUARE).area == Fraction(2000, 3)


def test_a_comment_after_the_objective():
    model = rg.load(Path(__file__).parents[1] / "data" / "comment-after-objective.ine")
    assert rg.project(rg.hull(model), "x1", "x2").area == 6
    assert str(model.objective) == "x1 + x2" and model.lineage.language == "cdd"
    disabled = SQUARE + "maximize 0 1 1\n!minimize\n 0 2 3"
    assert str(read_cdd(disabled, "f", ".ine").objective) == "x1 + x2"


def spelt(rng, kind, rows, linear):
    """One of the many ways to write the same file."""

    def number(value):
        forms = [str(value)]
        if value.denominator in (1, 2, 4):
            forms += [repr(float(value)), f"{int(value * 100)}e-2", f"{float(value):+.3E}"]
        return rng.choice(forms + [f"{value}."] * (value.denominator == 1))

    linearity = f"linearity {len(linear)} {' '.join(str(i + 1) for i in linear)}\n" * bool(linear)
    early = rng.random() < 0.7
    text = rng.choice(["", "my polytope: begin here, 3 4\n", "* linearity 1 1\n"])
    text += f"{rng.choice([kind, kind.lower()])}-representation\n{linearity * early}begin\n"
    text += f"{rng.choice([len(rows), '*****'])} 4 {rng.choice(['real', 'rational'])}\n"
    for value in (value for row in rows for value in row):
        text += number(value) + rng.choice([" ", "  ", "\t", "\n", "\n\n", "\n* note 1 2\n"])
    return (
        text
        + f"\n{rng.choice(['end', 'END'])}\n{linearity * (not early)}"
        + rng.choice(["", "incidence", "project 1 2\n"])
    )


@pytest.mark.parametrize("kind", ["H", "V"])
@pytest.mark.parametrize("seed", range(40))
def test_any_spelling_gives_cddlibs_polyhedron(seed, kind):
    rng = random.Random(seed)
    rows = [
        [Fraction(rng.randint(-1, 9) if kind == "H" else i == 0 or rng.random() < 0.8)]
        + [Fraction(rng.randint(-4, 4), rng.randint(1, 4)) for _ in range(3)]
        for i in range(rng.randint(1, 8))
    ]
    linear = [
        i for i, row in enumerate(rows) if rng.random() < 0.15 and (kind == "H" or not row[0])
    ]
    generators, lines = rows, linear
    if kind == "H":
        matrix = cdd.gmp.matrix_from_array(
            [*rows, [1, 0, 0, 0]], lin_set=linear, rep_type=cdd.RepType.INEQUALITY
        )
        found = cdd.gmp.copy_generators(cdd.gmp.polyhedron_from_matrix(matrix))
        generators, lines = found.array, found.lin_set
    rays = [(Q(g[1]), Q(g[2])) for g in generators if not g[0]]
    rays += [(-Q(generators[i][1]), -Q(generators[i][2])) for i in lines]
    expected = span([(Q(g[1]), Q(g[2])) for g in generators if g[0]], rays)
    assert shadow(spelt(rng, kind, rows, linear)).region == expected


def test_rays_alone_are_a_cone_and_options_are_read():
    assert shadow("V-representation\nbegin\n2 3 integer\n0 1 0\n0 0 1\nend").vertices == ((0, 0),)
    assert shadow("V-representation\nbegin\n0 3 integer\nend").kind == "empty"
    assert shadow("nonnegative\nbegin\n1 3 integer\n2 -1 -1\nend").area == 2
    assert str(read_cdd(SQUARE + "maximize\n 5 1 2", "f", ".ine").objective) == "x1 + 2 x2 + 5"


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("end", "", "no 'end'"),
        ("0 0 1\n", "0 0\n", "line 6: the header promises 4 rows"),
        ("2/3", "2/0", "line 6: .* zero"),
        ("2/3", "0,5", "line 6: '0,5' is not a number"),
        ("2/3", "1e999999999", "line 6: the exponent"),
        ("4 3", "4000000000000 3", "line 3: the number of rows"),
        ("4 3", "0 3000000000000", "line 3: the number of columns"),
        ("rational", "", "line 3: .* header"),
        ("begin", "linearity 1 5\nbegin", "line 2: .* up to 4"),
        ("begin", "linearity 2 1\nbegin", "line 2: write the count"),
        ("begin", "V-representation\nbegin", "line 2: .* repeats"),
        ("end\n", "end\n" + SQUARE, "second polyhedron"),
    ],
)
def test_faults_come_with_their_line(old, new, reason):
    with pytest.raises(rg.InputError, match=reason):
        read_cdd(SQUARE.replace(old, new), "f", ".ine")


def test_damage_never_crashes():
    rng, refused = random.Random(0), 0
    for _ in range(1500):
        at = rng.randrange(len(SQUARE))
        text = (
            SQUARE[:at]
            + rng.choice(["", "\n", " ", "-", "*", "e9", "/", "é"])
            + SQUARE[at + rng.choice([0, 1, 5, 99]) :]
        )
        try:
            read_cdd(text, "f", ".ine")
        except rg.InputError:
            refused += 1
    assert refused > 700
