import itertools
import math
import random
from fractions import Fraction

import cdd.gmp
import pytest
from scipy.spatial import ConvexHull

import relaxgeo as rg
from relaxgeo.exact.search import wrapping
from relaxgeo.testing import assert_volume

from support import cdd_generators, fraction, quietly, random_model, relu, some_names


@pytest.mark.parametrize(
    ("name", "volume"),
    [
        ("big-m:equivalent", "5633/150"),
        ("tight-m:equivalent", "11357/4872"),
        ("tight-m:nested", "547/240"),
        ("multi-m:nested", 2),
        ("hull:nested", 2),
    ],
)
def test_example_41(example41, name, volume):
    assert_volume(rg.formulate(example41, name), volume, axes=("x1", "x2", "Y1"))


@pytest.mark.parametrize("box", [(0, 1, 0, 1), (1, 4, 2, 7), (-3, 2, -1, 5), (-7, -2, 1, 3)])
def test_mccormick(box):
    x, y, w = rg.Var("x", *box[:2]), rg.Var("y", *box[2:]), rg.Var("w")
    volume = Fraction(((box[1] - box[0]) * (box[3] - box[2])) ** 2, 6)
    assert_volume(rg.formulate(rg.Model(w == x * y), "hull"), volume, axes=(x, y, w))


def corners_only(xs, values):
    """A multilinear function's convex hull is that of its values at the corners of the box."""
    corners = itertools.product(*((x.lower, x.upper) for x in xs))
    return rg.hull(
        rg.Model(
            rg.one_of(
                rg.Disjunct(f"at{k}", [x == a for x, a in zip(xs, c, strict=True)], values(*c))
                for k, c in enumerate(corners)
            )
        )
    )


@pytest.mark.parametrize(
    ("box", "by_last_factor", "hull"),
    [
        ([(0, 1)] * 3, ["5/24"] * 3, "5/24"),
        ([(1, 2)] * 3, ["61/72"] * 3, "5/8"),
        ([(1, 4), (2, 5), (3, 6)], ["30861/64", "26001/56", "7263/16"], "2997/8"),
    ],
)
def test_triple_products_of_speakman_and_lee(box, by_last_factor, hull):
    xs = [rg.Var(name, *ends) for name, ends in zip("xyz", box, strict=True)]
    pair, f = rg.Var("pair"), rg.Var("f", 0, 120)
    for k, volume in enumerate(by_last_factor):
        a, b = xs[:k] + xs[k + 1 :]
        steps = rg.Model(pair == a * b, f == pair * xs[k])
        assert_volume(rg.formulate(steps, "hull"), volume, axes=(*xs, f))
    assert_volume(corners_only(xs, lambda x, y, z: f == x * y * z), hull, axes=(*xs, f))


def test_three_pairs_of_ko_lee_and_steingrimsson():
    axes = x, y, z, xy, xz, yz = [rg.Var(n, 0, 1) for n in ("x", "y", "z", "xy", "xz", "yz")]

    def products(x, y, z):
        return [xy == x * y, xz == x * z, yz == y * z]

    assert_volume(rg.formulate(rg.Model(products(x, y, z)), "hull"), "1/120", axes)
    assert_volume(corners_only([x, y, z], products), "1/180", axes)


@pytest.mark.parametrize(("strong", "three", "four"), [(0, "11/48", "23/288"), (1, "7/48", "5/96")])
def test_the_relu_of_anderson_and_others(strong, three, four):
    assert_volume(relu(strong), three, axes=("a", "b", "y"))
    assert_volume(relu(strong), four, axes=("a", "b", "y", "z"))


@pytest.mark.parametrize("seed", range(24))
def test_random_models_against_cddlib_and_qhull(seed):
    model = random_model(seed, depth=1 + seed % 2, variables=3, logic=False, siblings=False)
    name = next(n for n in some_names(seed) if not n.startswith(("hull", "p-split")))
    made = quietly(model, "hull" if seed % 4 == 0 else name)
    axes = ["x0", "x1", "x2", *model.paths][: 3 + seed % 3]
    solid = rg.project(made, *axes)
    above = [x for x, _ in cdd_generators(made.polyhedron)]
    images = {tuple(fraction(made.coordinates[a].at(x)) for a in axes) for x in above}
    matrix = cdd.gmp.matrix_from_array([[1, *v] for v in images], rep_type=cdd.RepType.GENERATOR)
    if images:
        cdd.gmp.matrix_canonicalize(matrix)
    assert solid.verify() and set(solid.vertices) == {tuple(row[1:]) for row in matrix.array}
    if solid.dimension == len(axes):
        hull = ConvexHull([list(map(float, v)) for v in images], qhull_options="Qt Q12")
        assert float(solid.volume) == pytest.approx(hull.volume, rel=1e-9)
    else:
        assert solid.volume == 0


@pytest.mark.parametrize("seed", range(60))
def test_random_open_and_flat_sets_against_cddlib(seed):
    rng, count = random.Random(seed), 3 + seed % 2
    xs = [rg.Var(f"x{k}", rng.choice([None, -2, 0]), rng.choice([None, 3])) for k in range(5)]
    sums = [sum(rng.choice([-2, -1, 1, 3]) * x for x in rng.sample(xs, 2)) for _ in range(seed % 7)]
    rows = [s == 1 if rng.random() < 0.3 else s <= rng.randint(-2, 4) for s in sums]
    made = rg.formulate(rg.Model(xs, rows), "plain")
    solid = rg.project(made, *xs[:count])
    columns = [next(iter(made.coordinates[x.name].terms)) for x in xs[:count]]
    theirs = [
        [weight, *(fraction(x[j]) if j in x else 0 for j in columns)]
        for x, weight in cdd_generators(made.polyhedron)
    ]
    assert solid.verify() and bool(theirs) == bool(solid.vertices)
    if not theirs:
        return
    ours = [[1, *v] for v in solid.vertices] + [[0, *r] for r in solid.rays]
    matrix = cdd.gmp.matrix_from_array(theirs, rep_type=cdd.RepType.GENERATOR)
    sides = cdd.gmp.copy_inequalities(cdd.gmp.polyhedron_from_matrix(matrix))
    cdd.gmp.matrix_canonicalize(sides)
    assert solid.dimension == count - len(sides.lin_set) == count - len(solid.equations)

    def slack(side, g):
        return sum(a * b for a, b in zip(side, g, strict=True))

    for k, side in enumerate(sides.array):
        assert all(slack(side, g) == 0 if k in sides.lin_set else slack(side, g) >= 0 for g in ours)
    for normal, bound in (*solid.facets, *solid.equations):
        assert all(slack([-bound, *normal], g) <= 0 for g in theirs)
    endless = any(not g[0] and any(g) for g in theirs)
    assert (solid.volume == math.inf) == (endless and not sides.lin_set)


def test_empty_flat_and_unbounded_are_ordinary():
    x, y, z = rg.Var("x", 0, 2), rg.Var("y", 0, 3), rg.Var("z", 0)
    made = rg.formulate(rg.Model(x, y, z), "plain")
    windows = [[z <= 4], [], [z == x], [z == x, y == 1], [x == 1, y == 1, z == 1], [x >= 3]]
    solids = [rg.project(made, x, y, z, where=where) for where in windows]
    assert [s.dimension for s in solids] == [3, 3, 2, 1, 0, -1]
    assert [s.volume for s in solids] == [24, math.inf, 0, 0, 0, 0]
    assert [len(s.vertices) for s in solids] == [8, 4, 4, 2, 1, 0]
    assert solids[1].rays == ((0, 0, 1),) and all(s.verify() for s in solids)
    assert rg.project(made, x, x + y, 2 * z, where=z <= 4).volume == 48


def test_equal_sets_are_equal_solids(example41):
    solids = rg.compare(example41, ["x1", "x2", "Y1"], ["hull", "multi-m", "tight-m"]).solids
    assert solids[0] == solids[1] != solids[2] and len(set(solids)) == 2


def test_limits_are_stated(monkeypatch):
    xs = [rg.Var(f"x{k}", 0, 1) for k in range(7)]
    made = rg.formulate(rg.Model(xs), "plain")
    with pytest.raises(rg.LimitError, match="limit of 6"):
        rg.project(made, *xs)
    with pytest.raises(rg.InputError, match="exact route"):
        rg.project(made, *xs[:3], exact=False)
    with pytest.raises(rg.LimitError, match="time limit"):
        rg.project(made, *xs[:3], time_limit=0)
    monkeypatch.setattr(wrapping, "MAX_FACETS", 5)
    with pytest.raises(rg.LimitError, match="5 facets"):
        rg.project(made, *xs[:3])
