"""A forger looks for evidence of solids that differ from the true ones."""

import contextlib
import itertools
import random
from functools import cache

import pytest

from relaxgeo.errors import CertificateError
from relaxgeo.exact.checker import rules, solids
from relaxgeo.exact.checker.evidence import SolidProof, excess
from relaxgeo.exact.lp.program import LinearProgram
from relaxgeo.exact.polyhedra.bodies import Body
from relaxgeo.exact.polyhedra.polyhedron import Polyhedron, Row, coordinate
from relaxgeo.exact.search.wrapping import wrap
from relaxgeo.rational import Q

AXES = [coordinate(j) for j in range(3)]


@cache
def cases():
    """Each is a set, and the solids of it, of a part of it, and of more than it."""
    rng, found = random.Random(0), []
    for k in range(8):
        terms = ({j: Q(a) for j in range(4) if (a := rng.randint(-2, 2))} for _ in range(3))
        rows = [Row(t, Q(rng.randint(1, 3))) for t in terms][: k % 4]
        lower, upper = [Q(-1)] * 4, [Q(2)] * 4
        p = Polyhedron("abcd", lower, upper, rows)
        others = [
            Polyhedron("abcd", lower, [Q(1), *upper[1:]], rows),
            Polyhedron("abcd", lower, [Q(-1), *upper[1:]], rows),
            Polyhedron("abcd", lower, [Q(3), *upper[1:]], rows),
            Polyhedron("abcd", lower, [None, *upper[1:]], rows),
        ]
        found.append((p, LinearProgram(p), wrap(p, AXES), [wrap(q, AXES) for q in others]))
    return found


def any_surface(rng, proof):
    facets, count = [list(facet) for facet in proof.facets], len(proof.points) + len(proof.rays)
    k, kind = rng.randrange(len(facets)), rng.randrange(7)
    if kind == 0:
        del facets[k]
    elif kind == 1:
        facets[k].pop()
    elif kind == 2:
        facets = facets * 2
    elif kind == 3:
        facets = [facet * 2 for facet in facets]
    elif kind == 4:
        facets[k].append(tuple(rng.randrange(count) for _ in range(rng.choice([2, 3, 3, 4]))))
    elif kind == 5:
        corners = rng.sample(range(count), min(count, 4))
        facets = [[simplex] for simplex in itertools.combinations(corners, 3)]
    return proof._replace(facets=facets)


@contextlib.contextmanager
def without(rule):
    with pytest.MonkeyPatch.context() as patch:
        for owner in (rules, solids):
            real = owner.require
            patch.setattr(owner, "require", lambda *a, real=real: rule in a[-1] or real(*a))
        yield


@cache
def false_claims():
    """The forger states whatever its evidence adds up to, with the best multipliers there are."""
    rng, found = random.Random(0), []
    for p, program, (truth, proof), others in cases():
        found.append((p, Body(), SolidProof([], [], [], [{0: Q(1)} if p.rows else {}])))
        found += [(p, body, proof) for body, _ in others if body != truth]
        for _ in range(60):
            forged = any_surface(rng, rng.choice([proof, proof, *(e for _, e in others)]))
            with without(""), contextlib.suppress(IndexError, ValueError):
                body, sides = solids.spanned(AXES, forged)
                ys = [program.maximize(excess(AXES, n).terms).multipliers for n in sides]
                if body != truth:
                    found.append(
                        (p, body, forged._replace(multipliers=ys[: rng.choice([0, 99, 99])]))
                    )
    return found


def accepted(p, body, proof):
    with contextlib.suppress(CertificateError):
        solids.check_solid(p, AXES, body, proof)
        return True
    return False


def test_no_false_solid_is_accepted():
    assert all(accepted(p, *truth) for p, _, truth, _ in cases())
    assert len(false_claims()) > 300 and not any(accepted(*claim) for claim in false_claims())


@pytest.mark.parametrize(
    "rule",
    [
        "multipliers for emptiness",
        "a point is not feasible",
        "a ray leaves",
        "do not span",
        "a side has no multipliers",
        "multipliers for side",
        "do not close up",
        "listed twice",
        "overlap",
    ],
)
def test_the_forger_gets_past_a_checker_that_lacks_one_rule(rule):
    claims = false_claims()
    with without(rule):
        assert any(accepted(*claim) for claim in claims)
