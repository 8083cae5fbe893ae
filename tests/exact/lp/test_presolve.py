import random

import pytest

import relaxgeo as rg
from relaxgeo.exact.checker.rules import check_shadow
from relaxgeo.exact.lp import presolve
from relaxgeo.exact.lp.presolve import Presolved
from relaxgeo.exact.lp.program import LinearProgram
from relaxgeo.exact.polyhedra.polyhedron import Affine, Polyhedron, Row, coordinate, dot
from relaxgeo.exact.search import tracing
from relaxgeo.rational import Q

from support import quietly, random_model, some_names


def random_polyhedron(rng):
    """Short rows, many of them tight at a known point, some parallel, and open ends."""
    width = rng.randint(3, 12)
    known = {j: Q(rng.randint(-1, 2)) for j in range(width)}
    gaps = [None, 0, 0, 1, 3]
    lower, upper = (
        [None if (g := rng.choice(gaps)) is None else known[j] + sign * g for j in range(width)]
        for sign in (-1, 1)
    )

    def terms():
        columns = rng.sample(range(width), rng.choice([0, 1, 2, 2, 2, 3, 3]))
        return {j: Q(rng.choice([-2, -1, 1, 1, 3])) for j in columns}

    rows = []
    for _ in range(rng.randint(0, width + 3)):
        copy = rows and rng.random() < 0.15
        a = {j: 2 * v for j, v in rng.choice(rows).terms.items()} if copy else terms()
        slack = rng.choice([0, 0, 1, 4])
        rows.append(Row(a, dot(a, known) + slack, not slack and rng.random() < 0.4))
    plane = (Affine(terms(), Q(1)), rng.choice([coordinate(0), Affine(terms())]))
    return Polyhedron([""] * width, lower, upper, rows), plane, known


@pytest.mark.parametrize("seed", range(10))
def test_random_evidence_maps_back_and_passes_the_checker(seed, monkeypatch):
    monkeypatch.setattr(presolve, "PASSES", [30, 30, 1, 2, 0][seed % 5])  # it may stop anywhere
    rng, kinds = random.Random(seed), set()
    for _ in range(80):
        p, plane, known = random_polyhedron(rng)
        small = Presolved(p, plane, known)
        region, proof = tracing.trace(LinearProgram(small.polyhedron), small.axes)
        check_shadow(p, plane, region, tracing.ProofAbove(small, region, proof)())
        kinds.add(region.kind)
    assert kinds == {"point", "segment", "polygon", "unbounded"}


@pytest.mark.parametrize("equal", [True, False])
def test_a_long_chain_takes_work_in_proportion(equal, monkeypatch):
    n, examined, real = 400, [], Presolved._drop_parallel_rows
    rows = [Row({k: Q(-1), k + 1: Q(1)}, Q(0), equal) for k in range(n - 1)]
    rows += [Row({k: Q(k + 1), n: Q(n - k), n + 1: Q(k * k + 1)}, Q(9000)) for k in range(n)]
    p = Polyhedron([""] * (n + 2), [Q(0)] * (n + 2), [Q(9 * equal)] + [Q(9)] * (n + 1), rows)
    monkeypatch.setattr(
        Presolved, "_drop_parallel_rows", lambda *a: examined.append(a[1]) or real(*a)
    )
    plane = coordinate(n), coordinate(n + 1)
    small = Presolved(p, plane, {})
    assert len(examined) < n / 2 and sum(len(step[1]) for step in small._steps) < 20 * n
    region, proof = tracing.trace(LinearProgram(small.polyhedron), small.axes)
    check_shadow(p, plane, region, tracing.ProofAbove(small, region, proof)())


def test_what_cannot_reach_the_axes_goes():
    x, y, copy, fixed = (rg.Var(name, 0, 9) for name in ("x", "y", "copy", "fixed"))
    u, v, w = (rg.Var(name, 0, 9) for name in "uvw")
    apart = [u + v + w >= 3, u + v - w <= 5, u - v + w <= 5, v + w - u <= 5]
    model = rg.Model(copy == 2 * x, fixed == 1, copy + 3 * y <= 12 + fixed, apart)
    made = rg.formulate(model, "plain")
    p, plane = made.polyhedron, [made.coordinates[name] for name in "xy"]
    small = Presolved(p, plane, LinearProgram(p).some_point({})).polyhedron
    assert (len(small.columns), len(small.rows)) == (2, 1)


@pytest.mark.parametrize("seed", range(8))
def test_a_presolved_shadow_certifies_the_users_formulation(seed, monkeypatch, tmp_path):
    model = random_model(seed)
    made = [quietly(model, name) for name in ("hull", *some_names(seed, 2))]
    plain = [rg.project(f, "x0", "x1") for f in made]
    for name, value in (("LARGE", 0), ("LONG", 0), ("MANY", 0), ("WORTHWHILE", 9)):
        monkeypatch.setattr(tracing, name, value)
    monkeypatch.setattr(tracing, "is_promising", lambda _: True)
    shadows = [rg.project(f, "x0", "x1") for f in made]
    assert shadows == plain
    assert all(s.kind == "empty" or isinstance(s._proof, tracing.ProofAbove) for s in shadows)
    rg.save_certificate(tmp_path / "c.json", *shadows)
    assert len(rg.verify_certificate(tmp_path / "c.json")) == 3
