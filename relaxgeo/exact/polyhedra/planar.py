"""Convex polyhedral sets in the plane, in a canonical form."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from ...rational import ONE, ZERO, Q, long_sum

XY = tuple[Q, Q]
COMPASS: tuple[XY, ...] = ((ONE, ZERO), (ZERO, ONE), (-ONE, ZERO), (ZERO, -ONE))


def inner(u: XY, v: XY) -> Q:
    return u[0] * v[0] + u[1] * v[1]


def cross(u: XY, v: XY) -> Q:
    return u[0] * v[1] - u[1] * v[0]


def minus(u: XY, v: XY = (ZERO, ZERO)) -> XY:
    return u[0] - v[0], u[1] - v[1]


def opposite(u: XY) -> XY:
    return -u[0], -u[1]


def right_of(u: XY) -> XY:
    """The outward normal of an edge that runs counter-clockwise along u."""
    return u[1], -u[0]


def primitive(u: XY) -> XY:
    """The positive multiple of u whose entries are coprime integers."""
    size = abs(u[0] or u[1])
    scale = (u[1] / size).denominator / size
    return u[0] * scale, u[1] * scale


class Side(NamedTuple):
    """The half-plane `normal · p <= bound`, and the ends of its edge, None if at infinity."""

    normal: XY
    bound: Q
    start: XY | None
    end: XY | None


def side(direction: XY, through: XY, start: XY | None, end: XY | None) -> Side:
    normal = primitive(right_of(direction))
    return Side(normal, inner(normal, through), start, end)


def chord(start: XY, end: XY) -> Side:
    return side(minus(end, start), start, start, end)


def _cap(normal: XY, point: XY) -> Side:
    return side(opposite(right_of(normal)), point, point, point)


@dataclass(frozen=True)
class Region:
    """conv(vertices) + cone(rays). Equal sets have equal fields; `span` makes them so."""

    vertices: tuple[XY, ...] = ()
    rays: tuple[XY, ...] = ()

    @property
    def kind(self) -> str:
        if self.rays:
            return "unbounded"
        return ("empty", "point", "segment", "polygon")[min(len(self.vertices), 3)]

    @cached_property
    def area(self) -> Q | float:
        vertices = self.vertices
        if self.rays:
            directions = [*self.rays, *(minus(v, vertices[0]) for v in vertices)]
            return math.inf if any(cross(self.rays[0], d) for d in directions) else ZERO
        return long_sum([cross(p, q) for p, q in pairwise(vertices + vertices[:1])]) / 2

    @cached_property
    def sides(self) -> tuple[Side, ...]:
        """Half-planes whose intersection is this region, unless it is empty."""
        vertices, rays = self.vertices, self.rays
        if not rays:
            if len(vertices) == 1:
                return tuple(_cap(normal, vertices[0]) for normal in COMPASS)
            edges = [chord(p, q) for p, q in pairwise(vertices + vertices[:1])]
            if len(vertices) == 2:
                p, q = vertices
                edges += [_cap(minus(q, p), q), _cap(minus(p, q), p)]
            return tuple(edges)
        if len(rays) > 1 and rays[1] == opposite(rays[0]):
            return tuple(
                side(d, max(vertices, key=lambda v: inner(right_of(d), v)), None, None)
                for d in rays[:2]
                if all(inner(right_of(d), r) <= 0 for r in rays)
            )
        chain = _finite_chain(vertices, rays[0], rays[-1])
        edges = [side(opposite(rays[-1]), chain[0], None, chain[0])]
        edges += [chord(p, q) for p, q in pairwise(chain)]
        edges.append(side(rays[0], chain[-1], chain[-1], None))
        if len(rays) == len(chain) == 1:
            edges.append(_cap(opposite(rays[0]), chain[0]))
        return tuple(edges)

    def holds(self, point: XY) -> bool:
        return bool(self.vertices) and all(inner(s.normal, point) <= s.bound for s in self.sides)

    def recedes(self, ray: XY) -> bool:
        return bool(self.vertices) and all(inner(s.normal, ray) <= 0 for s in self.sides)


def span(points: Iterable[XY], rays: Iterable[XY] = ()) -> Region:
    """conv(points) + cone(rays)."""
    vertices = _convex_hull(points)
    cone = {primitive(r) for r in rays if any(r)}
    if not vertices or not cone:
        return Region(vertices)
    lines = [r for r in cone if opposite(r) in cone]
    first = [r for r in cone if all(cross(r, other) >= 0 for other in cone)]
    if not first:
        return Region(((ZERO, ZERO),), (COMPASS[0], COMPASS[2], COMPASS[1], COMPASS[3]))
    if lines:
        # A set that holds a line has no corner: take the boundary points nearest the origin.
        along = max(lines)
        feet, inward = set(), []
        for normal in (right_of(along), opposite(right_of(along))):
            if any(inner(normal, r) > 0 for r in cone):
                inward.append(normal)
            else:
                t = max(inner(normal, v) for v in vertices) / inner(normal, normal)
                feet.add((t * normal[0], t * normal[1]))
        return Region(tuple(sorted(feet)), (along, opposite(along), *inward))
    last = next(r for r in cone if all(cross(r, other) <= 0 for other in cone))
    chain = _finite_chain(vertices, first[0], last)
    lowest = chain.index(min(chain))
    return Region(chain[lowest:] + chain[:lowest], tuple(dict.fromkeys((first[0], last))))


def _convex_hull(points: Iterable[XY]) -> tuple[XY, ...]:
    """Andrew's monotone chain: counter-clockwise from the least point, none collinear."""
    ordered = sorted(set(points))
    if len(ordered) < 3:
        return tuple(ordered)
    hull: list[XY] = []
    for sweep in (ordered, ordered[::-1]):
        chain: list[XY] = []
        for p in sweep:
            while len(chain) > 1 and not _turns_left(chain[-2], chain[-1], p):
                chain.pop()
            chain.append(p)
        hull += chain[:-1]
    return tuple(hull)


def _turns_left(*corners: XY) -> bool:
    """In integers, since reducing a long fraction costs many products."""
    (a, b, c), (d, e, f), (g, h, i) = (
        (x.numerator * y.denominator, y.numerator * x.denominator, x.denominator * y.denominator)
        for x, y in corners
    )
    return bool(a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g) > 0)


def _finite_chain(cycle: tuple[XY, ...], first: XY, last: XY) -> tuple[XY, ...]:
    """The vertices that a boundary passes, coming in along `last` and leaving along `first`."""
    start = cycle.index(min(cycle, key=lambda v: (inner(right_of(last), v), inner(last, v))))
    cycle = cycle[start:] + cycle[:start]
    end = min(cycle, key=lambda v: (-inner(right_of(first), v), inner(first, v)))
    return cycle[: cycle.index(end) + 1]


def intersection(halfplanes: Sequence[tuple[XY, Q]]) -> Region:
    """The points p with `normal · p <= bound` for every pair, by clipping each boundary line."""
    if any(bound < 0 and not any(normal) for normal, bound in halfplanes):
        return Region()
    proper = [(normal, bound) for normal, bound in halfplanes if any(normal)]
    if not proper:
        return span([(ZERO, ZERO)], COMPASS)
    points, rays = [], []
    for normal, bound in proper:
        along, depth = right_of(normal), bound / inner(normal, normal)
        foot = (depth * normal[0], depth * normal[1])
        limits = [(inner(n, along), b - inner(n, foot)) for n, b in proper]
        low = max((room / rate for rate, room in limits if rate < 0), default=None)
        high = min((room / rate for rate, room in limits if rate > 0), default=None)
        ends = [t for t in (low, high) if t is not None] or [ZERO]
        if ends[0] > ends[-1] or any(room < 0 for rate, room in limits if not rate):
            continue
        points += [(foot[0] + t * along[0], foot[1] + t * along[1]) for t in ends]
        candidates = (along, opposite(along), opposite(normal))
        rays += [r for r in candidates if all(inner(n, r) <= 0 for n, _ in proper)]
    return span(points, rays)
