"""The kinds of evidence. Multipliers weigh rows; what they leave over falls on the bounds."""

from collections.abc import Sequence
from typing import NamedTuple

from ...rational import Q
from ..polyhedra.bodies import Dense
from ..polyhedra.planar import XY
from ..polyhedra.polyhedron import Affine, Entries, Vector, affine_sum, dot
from .fourier_motzkin import Step

Plane = tuple[Affine, Affine]
Simplex = tuple[int, ...]  # positions among the points, and then the rays


def image(plane: Plane, point: Entries) -> XY:
    return plane[0].at(point), plane[1].at(point)


def direction(plane: Plane, ray: Entries) -> XY:
    return dot(plane[0].terms, ray), dot(plane[1].terms, ray)


def along(plane: Plane, normal: XY) -> Affine:
    return affine_sum(zip(normal, plane, strict=True))


class ShadowProof(NamedTuple):
    """Feasible points and rays whose images span a shadow, and multipliers for each side."""

    points: Sequence[Entries]
    rays: Sequence[Entries]
    multipliers: Sequence[Entries]  # for an empty shadow there is one, which proves that


def excess(axes: Sequence[Affine], normal: Dense) -> Affine:
    """By how much a point breaks the inequality with this normal."""
    return affine_sum(zip(normal[1:], axes, strict=True), normal[0])


class SolidProof(NamedTuple):
    """Feasible points and rays whose images span a solid, and its surface in simplices of them."""

    points: Sequence[Entries]
    rays: Sequence[Entries]
    facets: Sequence[Sequence[Simplex]]
    multipliers: Sequence[Entries]  # for each facet, and both ways for each equation


class ByEmptiness(NamedTuple):
    """The inner set has no point."""

    multipliers: Vector


class ByMap(NamedTuple):
    """Each outer column as a function of the inner ones, and multipliers for each outer row."""

    columns: Sequence[Affine]
    multipliers: dict[int, Vector]  # a row that the bounds alone imply is left out


class ByElimination(NamedTuple):
    """Steps that eliminate the outer columns, and multipliers for each row that remains."""

    steps: Sequence[Step]
    multipliers: dict[int, Vector]


class Counterexample(NamedTuple):
    """An inner point, and a cut `cut · names <= bound` that it breaks and the outer set obeys."""

    point: Vector
    cut: Vector
    bound: Q
    multipliers: Vector


ContainmentProof = ByEmptiness | ByMap | ByElimination | Counterexample
