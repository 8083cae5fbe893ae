"""The models that the benchmark runs on."""

import random

import relaxgeo as rg
from relaxgeo.examples import example41, example42


def boxes(k, n, slanted=False):
    """In [0, 100]^n, a choice among k boxes of side 30, each with a choice among k of side 8.

    Slanted, each box has float corners, and a row with float coefficients through its centre.
    """
    rng = random.Random(100 * k + n)
    xs = [rg.Var(f"x{j + 1}", 0, 100) for j in range(n)]
    draw = rng.uniform if slanted else rng.randint

    def box(corner, side):
        rows = [x.between(c, c + side) for x, c in zip(xs, corner, strict=True)]
        if slanted:
            offsets = (x - c - side / 2 for x, c in zip(xs, corner, strict=True))
            rows.append(sum(rng.uniform(-1, 1) * offset for offset in offsets) <= side / 8)
        return rows

    outer = []
    for i in range(k):
        corner = [draw(0, 70) for _ in xs]
        inner = [
            rg.Disjunct(f"W{i},{j}", box([c + draw(0, 22) for c in corner], 8)) for j in range(k)
        ]
        outer.append(rg.Disjunct(f"Y{i}", box(corner, 30), rg.one_of(inner)))
    return rg.Model(rg.one_of(outer))


SIZES = ((2, 3), (3, 4), (6, 6), (12, 10), (20, 16))
PLANE, BATCH, PROFIT = ("x1", "x2"), ("B[5,10]", "F[11,15]"), ("Q[R1]", "objective")

# Each as (model, formulation, axes).
SHADOWS = {
    "Example 4.1": (lambda: example41.model, "hull:equivalent", PLANE),
    **{
        f"{'slanted' if slanted else 'boxes'}({k}, {n})": (
            lambda k=k, n=n, slanted=slanted: boxes(k, n, slanted),
            "hull:equivalent",
            PLANE,
        )
        for slanted in (False, True)
        for k, n in SIZES
    },
    **{
        f"Example 4.2, {form}, {label}": (example42.build, f"hull:{form}", axes)
        for label, axes in (("batch", BATCH), ("profit", PROFIT))
        for form in ("equivalent", "nested")
    },
}
