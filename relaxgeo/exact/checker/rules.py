"""The checker: rational arithmetic alone, with no solver and no tolerance.

Each function raises unless its claim is proved.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ...errors import CertificateError
from ...rational import ONE, ZERO, Q
from ..polyhedra.planar import Region, span
from ..polyhedra.polyhedron import Affine, Entries, Polyhedron, Row, affine_sum, negated, satisfies
from .evidence import (
    ByElimination,
    ByEmptiness,
    ByMap,
    ContainmentProof,
    Counterexample,
    Plane,
    ShadowProof,
    along,
    direction,
    image,
)
from .fourier_motzkin import System


class Projection(NamedTuple):
    """The image of a polyhedron under some affine functions."""

    polyhedron: Polyhedron
    functions: Sequence[Affine]


def require(condition: bool, reason: str) -> None:
    if not condition:
        raise CertificateError(f"The evidence does not prove its claim: {reason}.")


def check_bound(p: Polyhedron, f: Affine, bound: Q, multipliers: Entries, what: str) -> None:
    # Weak duality, which presumes nothing: an empty polyhedron obeys any bound.
    require(p.proves(f.terms, bound - f.constant, multipliers), f"the multipliers for {what} fail")


def check_empty(p: Polyhedron, multipliers: Entries) -> None:
    # Farkas: at any point, the zero function would be at most a negative number.
    proven = p.proven_bound({}, multipliers)
    require(proven is not None and proven < 0, "the multipliers for emptiness fail")


def check_inside(p: Polyhedron, points: Iterable[Entries], rays: Iterable[Entries]) -> None:
    # The image is convex, so it holds all that feasible points and rays span.
    rows = p.all_rows()
    require(all(satisfies(rows, x) for x in points), "a point is not feasible")
    require(all(satisfies(rows, r, ray=True) for r in rays), "a ray leaves the polyhedron")


def check_shadow(p: Polyhedron, plane: Plane, region: Region, proof: ShadowProof) -> None:
    """The image of the polyhedron in the plane is exactly the region."""
    check_inside(p, proof.points, proof.rays)
    reached = span(
        [image(plane, x) for x in proof.points], [direction(plane, r) for r in proof.rays]
    )
    require(reached == region, "the points and rays do not span the shadow")
    # The sides cut out the region. That presumes the canonical form, which `span` has just given.
    count = len(region.sides) if region.vertices else 1
    require(len(proof.multipliers) == count, "a side has no multipliers")
    if not region.vertices:
        check_empty(p, proof.multipliers[0])
    for k, (side, y) in enumerate(zip(region.sides, proof.multipliers, strict=False), 1):
        check_bound(p, along(plane, side.normal), side.bound, y, f"side {k}")


def check_containment(outer: Projection, inner: Projection, proof: ContainmentProof) -> None:
    """The inner image lies in the outer one or, with a counterexample, does not."""
    if isinstance(proof, Counterexample):
        # A cut on the names that holds on the outer set parts it from a point that breaks it.
        require(satisfies(inner.polyhedron.all_rows(), proof.point), "the witness is not inside")
        cut = affine_sum((w, outer.functions[k]) for k, w in proof.cut.items())
        check_bound(outer.polyhedron, cut, proof.bound, proof.multipliers, "the cut")
        value = sum((w * inner.functions[k].at(proof.point) for k, w in proof.cut.items()), ZERO)
        require(value > proof.bound, "the cut does not exclude the witness")
    elif isinstance(proof, ByEmptiness):
        check_empty(inner.polyhedron, proof.multipliers)  # and the empty set lies in any
    else:
        if isinstance(proof, ByMap):
            # A map shows an outer point above each inner one, if it gives every column a value.
            require(len(proof.columns) == len(outer.polyhedron.columns), "the map is incomplete")
            duties = duties_of_map(outer, inner, dict(enumerate(proof.columns)))
        else:
            # The rows that are left are the outer image, if no other column is left in them.
            duties = duties_of_elimination(outer, inner, proof)
        for k, duty in enumerate(duties):
            require(duty is not None, "a column is not eliminated")
            if duty is not None:
                y = proof.multipliers.get(k, {})
                check_bound(inner.polyhedron, Affine(duty.terms), duty.bound, y, f"row {k + 1}")


def duties_of_map(
    outer: Projection, inner: Projection, columns: Mapping[int, Affine]
) -> Iterator[Row | None]:
    """What must hold on the inner set if the map takes it into the outer, names unchanged."""
    yield from _pulled_back(outer.polyhedron.all_rows(), columns)
    for theirs, ours in zip(outer.functions, inner.functions, strict=True):
        if theirs.terms.keys() <= columns.keys():
            gap = affine_sum([(ONE, theirs.after(columns)), (-ONE, ours)])
            yield from (Row(gap.terms, -gap.constant), Row(negated(gap.terms), gap.constant))


def duties_of_elimination(
    outer: Projection, inner: Projection, proof: ByElimination
) -> Iterator[Row | None]:
    """The rows that the steps leave of the outer set, which must hold on the inner one."""
    system = System(*outer)
    for step in proof.steps:
        system.apply(step)
    return _pulled_back(system.rows.values(), dict(enumerate(inner.functions, system.width)))


def _pulled_back(rows: Iterable[Row], columns: Mapping[int, Affine]) -> Iterator[Row | None]:
    """Each row as inequalities in the inner columns; None for one that the map does not reach."""
    for row in rows:
        if not row.terms.keys() <= columns.keys():
            yield None
            continue
        terms, constant = Affine(row.terms).after(columns)
        yield Row(terms, row.bound - constant, False, row.source)
        if row.equality:
            yield Row(negated(terms), constant - row.bound, False, row.source)
