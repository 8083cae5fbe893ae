import math
from fractions import Fraction as F

import pytest
import shapely

import relaxgeo as rg
from relaxgeo.exact.polyhedra.planar import span
from relaxgeo.rational import Q
from relaxgeo.studies.compare import ratio
from relaxgeo.studies.plumbing.pieces import piece_regions

from support import piece_vertices, random_model, selections

TABLE_4_1 = [
    ("big-m:equivalent", 5, 2, 28, 40),
    ("tight-m:basic-step", 3, 2, 28, F(81428, 3127)),
    ("tight-m:equivalent", 5, 2, 28, F(502, 29)),
    ("tight-m:nested", 4, 2, 26, F(1333, 80)),
    ("hull:equivalent", 5, 12, 72, F(1333, 80)),
    ("hull:nested", 4, 10, 62, F(27, 2)),
    ("hull:basic-step", 3, 8, 54, F(27, 2)),
]


@pytest.mark.parametrize("route", ["lp", "vertex", "fm"])
def test_table_4_1(example41, route):
    table = rg.compare(example41, route=route)
    made = [row.formulation for row in table]
    sizes = [(f.name, f.binary, f.continuous, f.constraints) for f in made]
    assert [(*size, row.area) for size, row in zip(sizes, table, strict=True)] == TABLE_4_1
    assert table["hull:nested"].relative == F(27, 80)
    assert [s.vertices for s in table.shadows] == [
        s.vertices for s in rg.compare(example41).shadows
    ]


def test_default_rows_follow_the_model(xy):
    x, y = xy
    flat = rg.Model(rg.one_of(rg.Disjunct("A", x <= 1), rg.Disjunct("B", y <= 1)))
    assert [row.name.split(":")[0] for row in rg.compare(flat)] == [
        "big-m",
        "interval-m",
        "tight-m",
        "hull",
    ]
    assert [row.area for row in rg.compare(rg.Model(x + y <= 10))] == [50]


def test_a_row_that_cannot_be_had_gives_its_reason(xy):
    x, y = xy
    inner = [
        rg.one_of(rg.Disjunct(f"a{k}", x <= 1), rg.Disjunct(f"b{k}", y <= 1)) for k in range(15)
    ]
    table = rg.compare(rg.Model(rg.one_of(rg.Disjunct("Y", inner))))
    assert [row.name for row in table if row.reason] == ["tight-m:basic-step", "hull:basic-step"]
    assert "32,768" in str(table)
    assert table["hull:nested"].area == F(119, 2)


def test_ratios_of_zero_and_infinite_areas():
    inf = math.inf
    pairs = [(0, 0), (inf, inf), (1, 0), (inf, 1), (1, inf), (0, 1)]
    assert [ratio(a, b) for a, b in pairs] == [None, None, inf, inf, 0, 0]


def test_the_feasible_set_of_example_4_1_has_area_3(example41):
    pieces = piece_regions(example41, example41.axes, 10)
    shapes = [shapely.Polygon([(float(a), float(b)) for a, b in p.vertices]) for p in pieces]
    assert shapely.union_all(shapes).area == 3
    assert piece_regions(example41, example41.axes, 2) is None


@pytest.mark.parametrize("seed", range(10))
def test_pieces_equal_cddlibs(seed):
    model = random_model(seed)
    vertices = [piece_vertices(model, *selection) for selection in selections(model)]
    expected = {span((Q(a), Q(b)) for a, b in piece) for piece in vertices if piece}
    for form in (model, rg.basic_steps(model), rg.single_level(model)):
        assert set(piece_regions(form, model.axes, 10**6)) == expected


def test_rows_are_told_apart_by_m_and_found_by_method(example41):
    found = rg.compare(example41, None, [rg.big_m(example41, 8), rg.big_m(example41, 50), "hull"])
    assert [row.name for row in found][:2] == ["big-m:nested (M = 8)", "big-m:nested (M = 50)"]
    assert found["hull"] is found[2]
