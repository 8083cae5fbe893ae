from fractions import Fraction

import cdd.gmp
import pytest

import relaxgeo as rg
from relaxgeo.geometry import strength
from relaxgeo.testing import assert_ideal, assert_sharp

from support import admits, cdd_generators, piece_vertices, quietly, random_model, relu, selections


def test_only_the_two_smallest_solids_of_example_41_are_ideal(example41):
    names = ["big-m:equivalent", "tight-m:equivalent", "tight-m:nested", "multi-m", "hull"]
    found = [rg.is_ideal(rg.formulate(example41, name)).status for name in names]
    assert found == ["refuted"] * 3 + ["proved"] * 2


def test_relu():
    verdict = rg.is_sharp(relu(False))
    assert not verdict and not rg.is_ideal(relu(False))
    assert [verdict.witness[x] for x in "aby"] in ([1, 0, Fraction(1, 4)], [0, 1, Fraction(1, 4)])
    assert_sharp(relu(True))
    assert_ideal(relu(True))


@pytest.mark.parametrize(("heights", "ideal"), [([0, 3, 1], True), ([0, 3, 1, 5], False)])
def test_a_piecewise_linear_function_by_convex_combination(heights, ideal):
    x, y = rg.Var("x"), rg.Var("y")
    weights = [rg.Var(f"weight{k}", 0, 1) for k in range(len(heights))]
    segments = [rg.Var(f"segment{k}", 0, 1, integer=True) for k in range(len(heights) - 1)]
    model = rg.Model(
        x == sum(k * w for k, w in enumerate(weights)),
        y == sum(h * w for h, w in zip(heights, weights, strict=True)),
        [sum(weights) == 1, sum(segments) == 1],
        [w <= sum(segments[max(k - 1, 0) : k + 1]) for k, w in enumerate(weights)],
    )
    made = rg.formulate(model, "plain")
    assert_sharp(made, x, y)
    assert bool(rg.is_ideal(made)) == ideal


def in_hull(point, vertices):
    rows = [[1, *v] for v in (point, *vertices)]
    matrix = cdd.gmp.matrix_from_array(rows, rep_type=cdd.RepType.GENERATOR)
    return point in vertices or (bool(vertices) and cdd.gmp.redundant(matrix, 0) is None)


@pytest.mark.parametrize("directions", [0, strength.DIRECTIONS], ids=["listed", "sampled"])
def test_random_models_against_enumeration(directions, monkeypatch):
    monkeypatch.setattr(strength, "DIRECTIONS", directions)
    seen = set()
    for seed in range(36):
        name = ["hull", "tight-m", "multi-m"][seed % 3]
        model = random_model(seed, 1 + (seed % 2 and name != "hull"), logic=seed % 4 == 0)
        made = quietly(model, name)
        vertices = [x for x, _ in cdd_generators(made.polyhedron)]
        ideal, sharp = rg.is_ideal(made), rg.is_sharp(made, "x0", "x1")
        whole = all(x[j].denominator == 1 for x in vertices for j in made.integers if j in x)
        solutions = {v for piece in selections(model) for v in piece_vertices(model, *piece)}
        shadow = rg.project(made, "x0", "x1")
        assert bool(ideal) == whole
        assert bool(sharp) == all(v in solutions for v in shadow.vertices)
        if not sharp:
            point = tuple(sharp.witness.values())
            assert point in shadow.vertices and not in_hull(point, solutions)
        if not ideal:
            assert admits(made, {name: ideal.witness[name] for name in model.names})
        seen.add((bool(ideal), bool(sharp)))
    assert seen == {(True, True), (False, True), (False, False)}


def boxes(xs, name):
    return rg.one_of(
        rg.Disjunct(f"{name}{k}", sum(xs) <= 9 * k + 5, [x >= k / 9 for x in xs]) for k in range(5)
    )


def test_structure_proves_what_is_too_large_to_list_and_no_more():
    xs, ys = ([rg.Var(f"{letter}{k}", 0, 9) for k in range(30)] for letter in "xy")
    apart = rg.hull(rg.Model(boxes(xs, "A"), boxes(ys, "B")))
    assert "hull of disjunctions" in rg.is_ideal(apart).reason and rg.is_sharp(apart)
    assert not rg.is_ideal(rg.hull(rg.Model(boxes(xs, "A"), sum(xs) == 10)))


def test_undecided_is_neither_true_nor_false():
    many = [rg.Var(f"n{k}", 0, 3, integer=True) for k in range(90)]
    verdict = rg.is_ideal(rg.formulate(rg.Model(sum(many) <= 7), "plain"))
    assert verdict.status == "undecided" and "80 columns" in verdict.reason
    with pytest.raises(rg.UndecidedError):
        bool(verdict)
    with pytest.raises(AssertionError, match="Undecided"):
        assert_ideal(verdict.formulation)


def test_no_verdict_rests_on_a_rounding():
    x = rg.Var("x", 0, 1)
    near, far = (rg.formulate(rg.Model(x == 0.3, x == b), "plain") for b in (0.1 + 0.2, 0.4))
    assert rg.is_ideal(near).status == "undecided" and "4e-17" in rg.is_sharp(near).reason
    assert rg.is_ideal(far) and rg.is_sharp(far).reason == "It is empty."


def test_a_set_with_a_line_has_no_vertex():
    x, y, u = rg.Var("x"), rg.Var("y"), rg.Var("u", 0, 1, integer=True)
    made = rg.formulate(rg.Model(x - y <= u, x - y <= 1 - u), "plain")
    for verdict in (rg.is_sharp(made), rg.is_ideal(made)):
        assert not verdict and "minimal face" in verdict.reason


def test_a_verdict_does_not_rest_on_an_m_that_is_too_small(example41):
    with pytest.warns(rg.RelaxgeoWarning):
        made = rg.big_m(example41, 1)
    assert rg.is_sharp(made).status == rg.is_ideal(made).status == "undecided"
