"""The checker of a projection onto any number of axes.

Feasible points and rays span a cone inside the true one, K. The evidence cuts each facet into
simplices, and proves that the facet bounds K, so the simplices lie on K's surface. If they close
up, they cover all of that surface. Then no facet is missing, and the two cones are the same.
"""

import math
from collections import Counter
from collections.abc import Sequence

from ...effort import checkpoint
from ...rational import ONE, ZERO, Q
from ..polyhedra.bodies import (
    Body,
    Dense,
    body_of,
    determinant,
    echelon,
    inner,
    null_space,
    opposite,
    total,
)
from ..polyhedra.polyhedron import Affine, Polyhedron, dot
from .evidence import Simplex, SolidProof, excess
from .rules import check_bound, check_empty, check_inside, require


def check_solid(p: Polyhedron, axes: Sequence[Affine], body: Body, proof: SolidProof) -> None:
    """The image of the polyhedron on the axes is exactly the body, with its volume."""
    if not proof.points:
        require(body == Body() and len(proof.multipliers) == 1, "there is no point")
        check_empty(p, proof.multipliers[0])
        return
    check_inside(p, proof.points, proof.rays)
    reached, sides = spanned(axes, proof)
    require(reached == body, "the points and rays do not span the solid")
    require(len(proof.multipliers) == len(sides), "a side has no multipliers")
    for k, (normal, y) in enumerate(zip(sides, proof.multipliers, strict=False), 1):
        check_bound(p, excess(axes, normal), ZERO, y, f"side {k}")


def spanned(axes: Sequence[Affine], proof: SolidProof) -> tuple[Body, list[Dense]]:
    """What the simplices enclose, if these sides hold: the facets, and then the equations."""
    generators = [(ONE, *(f.at(x) for f in axes)) for x in proof.points]
    generators += [(ZERO, *(dot(f.terms, r) for f in axes)) for r in proof.rays]
    # Within its equations, a flat set is a full one in the coordinates that they leave free.
    free, width = list(echelon(generators)), len(axes) + 1
    equations = null_space(generators, width)
    normals, size = _surface([tuple(g[j] for j in free) for g in generators], proof.facets)
    lifted = [tuple(n[free.index(j)] if j in free else ZERO for j in range(width)) for n in normals]
    endless = any(not g[0] and any(g) for g in generators)
    volume = ZERO if equations else math.inf if endless else size / math.factorial(len(axes))
    sides = [*lifted, *(side for e in equations for side in (e, opposite(e)))]
    return body_of(generators, lifted, equations, volume), sides


def _surface(g: Sequence[Dense], facets: Sequence[Sequence[Simplex]]) -> tuple[list[Dense], Q]:
    """The outward normals; and for a bounded set, d! times its volume."""
    centre, normals, size, ridges = total(g), list[Dense](), ZERO, Counter[Simplex]()
    require(bool(facets) and all(facets), "a facet has no simplex")
    for facet in facets:
        checkpoint()
        found = null_space((g[i] for i in {i for s in facet for i in s}), len(centre))
        require(len(found) == 1, "a facet does not lie in one plane")
        normals.append(found[0] if inner(found[0], centre) < 0 else opposite(found[0]))
        for s in map(tuple, map(sorted, facet)):
            require(len(s) == len(centre) - 1, "a simplex has the wrong number of corners")
            volume = determinant([centre, *(g[i] for i in s)])
            require(volume != 0, "a simplex is flat")
            size += abs(volume) / centre[0]
            # Seen from the centre, two simplices that meet must lie on opposite sides of the ridge.
            for k in range(len(s)):
                ridges[s[:k] + s[k + 1 :]] += (-1) ** k * (1 if volume > 0 else -1)
    # A closed surface of simplices that all face outward covers K's some whole number of times.
    require(not any(ridges.values()), "the facets do not close up")
    # That number is one, as the volume presumes, if one simplex alone holds its own middle.
    require(len(set(normals)) == len(normals), "a facet is listed twice")
    middle = total([tuple(ZERO for _ in centre), *(g[i] for i in facets[0][0])])
    holders = sum(_holds([centre, *(g[i] for i in s)], middle) for s in facets[0])
    require(holders == 1, "the simplices overlap")
    return normals, size


def _holds(corners: list[Dense], point: Dense) -> bool:
    """By Cramer's rule. The first corner is the centre, off the simplex's plane."""
    whole = determinant(corners)
    swapped = ([*corners[:k], point, *corners[k + 1 :]] for k in range(1, len(corners)))
    return all(whole * determinant(rows) >= 0 for rows in swapped)
