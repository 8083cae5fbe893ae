"""A forger looks for evidence of claims that cddlib knows to be false."""

import contextlib
import random
from functools import cache

import pytest

from relaxgeo.errors import CertificateError
from relaxgeo.exact.checker import rules as checker
from relaxgeo.exact.checker.evidence import (
    ByElimination,
    ByEmptiness,
    ByMap,
    Counterexample,
    ShadowProof,
    along,
    direction,
    image,
)
from relaxgeo.exact.checker.fourier_motzkin import Step, System
from relaxgeo.exact.checker.rules import Projection, check_containment, check_shadow
from relaxgeo.exact.lp.program import LinearProgram
from relaxgeo.exact.polyhedra.planar import span
from relaxgeo.exact.polyhedra.polyhedron import Affine, Polyhedron, Row, coordinate
from relaxgeo.rational import Q

from support import cdd_generators, cdd_maximum, fraction

NAMES = (coordinate(0), coordinate(1))


def vector(rng, size, least=-2):
    return {j: Q(a) for j in range(size) if (a := rng.randint(least, 2)) and rng.random() < 0.6}


def random_set(rng):
    """Bounded, with the origin in it, and perhaps with columns beside the two names."""
    width = rng.randint(2, 4)
    rows = [Row(vector(rng, width), Q(rng.randint(0, 3))) for _ in range(rng.randint(1, 3))]
    rows += [Row(vector(rng, width), Q(0), True)] * (rng.random() < 0.6)
    ends = ([Q(sign * rng.randint(1, 3)) for _ in range(width)] for sign in (-1, 1))
    return Polyhedron([""] * width, *ends, rows)


def corners(p):
    return [x for x, _ in cdd_generators(p)]


@cache
def questions(inside):
    rng, found = random.Random(inside), []
    while len(found) < 16:
        outer, inner = random_set(rng), random_set(rng)
        if len(found) % 2 and not inside:  # a near miss: the same set without one row
            rows = outer.inequalities()
            del rows[rng.randrange(len(rows))]
            inner = Polyhedron(
                outer.columns, *([Q(end)] * len(outer.columns) for end in (-4, 4)), rows
            )
        places = (zip(NAMES, map(fraction, image(NAMES, x)), strict=True) for x in corners(inner))
        if all(cdd_maximum(outer, {}, place) != "infeasible" for place in places) == inside:
            found.append((Projection(outer, NAMES), Projection(inner, NAMES)))
    return found


PROGRAMS = {}


def best(p, cost):
    if id(p) not in PROGRAMS:
        PROGRAMS[id(p)] = LinearProgram(p)
    return PROGRAMS[id(p)].maximize(cost)


def multipliers(rng, p, cost):
    """Mostly the best there are, borrowed from the true claim about this cost."""
    if rng.random() < 0.05:
        return vector(rng, len(p.rows))
    return best(p, cost).multipliers


def discharged(rng, inner, duties):
    return {k: multipliers(rng, inner.polyhedron, d.terms) for k, d in enumerate(duties) if d}


def any_steps(rng, outer, inner):
    system, steps = System(*outer), []
    columns = list(range(system.width + rng.choice([0, 0, 2])))
    rng.shuffle(columns)
    while columns and len(system.rows) < 60 and rng.random() < 0.95:
        rows = [i for i, row in system.rows.items() if columns[-1] in row.terms] or [0]
        equalities = [i for i in rows if i in system.rows and system.rows[i].equality]
        kind = rng.random()
        if kind < 0.15:
            weights = rng.choice([{}, vector(rng, 9), {rows[0]: Q(1)}])
            step = Step("drop", row=rng.choice(rows), multipliers=weights)
        elif kind < 0.25 or (equalities and kind < 0.7):
            step = Step("substitute", columns[-1], rng.choice(equalities * 4 + rows))
        else:
            step = Step("pair", columns[-1])
        before = dict(system.rows)
        try:
            system.apply(step)
        except (CertificateError, KeyError):
            system.rows = before  # a forger keeps only the steps that get through
            if rng.random() < 0.3:
                columns.pop()
        else:
            steps.append(step)
            columns = columns[: len(columns) - (step.kind != "drop")]
    duties = checker.duties_of_elimination(outer, inner, ByElimination(steps, {}))
    return ByElimination(steps, discharged(rng, inner, duties))


def any_map(rng, outer, inner):
    def function(j):
        wild = Affine(vector(rng, len(inner.polyhedron.columns)), Q(rng.randint(-1, 1)))
        return rng.choice([wild, Affine({}), Affine({}), NAMES[j % 2]])

    columns = [function(j) for j in range(len(outer.polyhedron.columns))]
    columns = columns[: rng.choice([0, 2, 9, 9, 9])]
    duties = checker.duties_of_map(outer, inner, dict(enumerate(columns)))
    return ByMap(columns, discharged(rng, inner, duties))


def any_emptiness(rng, outer, inner):
    return ByEmptiness(vector(rng, len(inner.polyhedron.rows)))


def any_witness(rng, outer, inner):
    cut = vector(rng, 2)
    top = best(outer.polyhedron, cut)
    point = rng.choice([best(inner.polyhedron, cut).point, vector(rng, 2)])
    point = {j: a * rng.choice([1, 1, 5]) for j, a in point.items()}
    return Counterexample(point, cut, top.value - rng.choice([0, 0, 1, 9]), top.multipliers)


def false_containments(rng):
    for _ in range(25):
        for inside, forgers in (
            (False, (any_steps, any_map, any_emptiness)),
            (True, [any_witness]),
        ):
            for outer, inner in questions(inside):
                for forge in forgers:
                    yield lambda o=outer, i=inner, f=forge: check_containment(o, i, f(rng, o, i))


def false_shadows(rng):
    for _, (p, _) in questions(False):
        true = corners(p)
        truth = span(image(NAMES, x) for x in true)
        for _ in range(30):
            points = [x for x in true if rng.random() < 0.7] * (rng.random() < 0.9)
            points += [{j: 3 * a for j, a in vector(rng, 2).items()}] * (rng.random() < 0.3)
            rays = [vector(rng, 2)] * (rng.random() < 0.2)
            region = span([image(NAMES, x) for x in points], [direction(NAMES, r) for r in rays])
            if region != truth:
                costs = [along(NAMES, side.normal).terms for side in region.sides] or [{}]
                ys = [multipliers(rng, p, cost) for cost in costs][: rng.choice([0, 1, 99, 99, 99])]
                proof = ShadowProof(*rng.choice([(points, rays), (points, rays), (true, [])]), ys)
                yield lambda p=p, r=region, e=proof: check_shadow(p, NAMES, r, e)


def first_forgery(claims):
    """The number of the first attempt that is accepted, or None."""
    for number, attempt in enumerate(claims(random.Random(0))):
        with contextlib.suppress(CertificateError):
            attempt()
            return number
    assert number > 200
    return None


@pytest.mark.parametrize("claims", [false_containments, false_shadows])
def test_no_false_claim_is_accepted(claims):
    assert first_forgery(claims) is None


@pytest.mark.parametrize(
    ("claims", "rule"),
    [
        (false_containments, "eliminates a column that the claim is about"),
        (false_containments, "drops a row that the others"),
        (false_containments, "a column is not eliminated"),
        (false_containments, "multipliers for row"),
        (false_containments, "multipliers for emptiness"),
        (false_containments, "the witness is not inside"),
        (false_containments, "multipliers for the cut"),
        (false_containments, "does not exclude the witness"),
        (false_shadows, "a point is not feasible"),
        (false_shadows, "a ray leaves"),
        (false_shadows, "do not span"),
        (false_shadows, "a side has no multipliers"),
        (false_shadows, "multipliers for side"),
    ],
)
def test_the_forger_gets_past_a_checker_that_lacks_one_rule(claims, rule, monkeypatch):
    for owner, name in ((checker, "require"), (System, "_require")):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, real=real: rule in a[-1] or real(*a))
    assert first_forgery(claims) is not None


def test_an_equality_is_not_paired_as_if_it_had_one_side():
    """x = u with u in [-1, 1] would lose x >= -1, and so seem to hold [-5, 1]."""
    tied = Polyhedron("xu", [None, Q(-1)], [None, Q(1)], [Row({0: Q(1), 1: Q(-1)}, Q(0), True)])
    outer, inner = (Projection(p, NAMES[:1]) for p in (tied, Polyhedron("x", [Q(-5)], [Q(1)], [])))
    with pytest.raises(CertificateError, match="pairs an equality"):
        check_containment(outer, inner, ByElimination([Step("pair", 1)], {}))
