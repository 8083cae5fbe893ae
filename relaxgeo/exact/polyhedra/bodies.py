"""Convex polyhedral sets in a few dimensions, in a canonical form, and their linear algebra.

A point p is written (1, p), and a ray r as (0, r). So the set is a slice of a cone, and an
inequality is a normal n with n · (1, p) <= 0.
"""

import math
from collections.abc import Iterable, Sequence
from operator import mul
from typing import NamedTuple

from ...rational import ONE, ZERO, Q

Dense = tuple[Q, ...]


def inner(u: Dense, v: Dense) -> Q:
    return sum(map(mul, u, v), ZERO)


def blend(a: Q, u: Dense, b: Q, v: Dense) -> Dense:
    return tuple(a * x + b * y for x, y in zip(u, v, strict=True))


def opposite(u: Dense) -> Dense:
    return tuple(-x for x in u)


def total(vectors: Iterable[Dense]) -> Dense:
    return tuple(sum(column, ZERO) for column in zip(*vectors, strict=True))


def primitive(u: Dense) -> Dense:
    """The positive multiple whose entries are coprime integers."""
    scale = Q(math.lcm(*(x.denominator for x in u)), math.gcd(*(x.numerator for x in u)) or 1)
    return tuple(x * scale for x in u)


def echelon(rows: Iterable[Dense]) -> dict[int, Dense]:
    """The reduced row echelon form, by the columns of its leading ones."""
    found: dict[int, Dense] = {}
    for row in rows:
        for j, other in found.items():
            row = blend(ONE, row, -row[j], other) if row[j] else row
        if (lead := next((j for j, x in enumerate(row) if x), None)) is not None:
            row = blend(1 / row[lead], row, ZERO, row)
            found = {j: blend(ONE, r, -r[lead], row) for j, r in found.items()} | {lead: row}
    return dict(sorted(found.items()))


def null_space(rows: Iterable[Dense], width: int) -> list[Dense]:
    """A basis that depends only on what the rows span."""
    form = echelon(rows)
    return [
        primitive(tuple(-form[j][free] if j in form else Q(int(j == free)) for j in range(width)))
        for free in range(width)
        if free not in form
    ]


def determinant(matrix: Sequence[Dense]) -> Q:
    rows, product = list(matrix), ONE
    while rows:
        if (k := next((k for k, row in enumerate(rows) if row[0]), None)) is None:
            return ZERO
        lead, *rest = rows.pop(k)
        product *= -lead if k % 2 else lead
        rows = [blend(ONE, r[1:], -r[0] / lead, tuple(rest)) if r[0] else r[1:] for r in rows]
    return product


class Body(NamedTuple):
    """conv(vertices) + cone(rays), whose facets and equations are normals. Each list is sorted."""

    dimension: int = -1
    volume: Q | float = ZERO
    vertices: tuple[Dense, ...] = ()
    rays: tuple[Dense, ...] = ()
    facets: tuple[Dense, ...] = ()
    equations: tuple[Dense, ...] = ()

    def shape(self) -> str:
        words = (("vertex", "vertices"), ("ray", "rays"), ("facet", "facets"))
        sizes = map(len, (self.vertices, self.rays, self.facets))
        counts = [f"{n:,} {word[n > 1]}" for n, word in zip(sizes, words, strict=True) if n]
        return ", ".join([f"dimension {self.dimension}", *counts]) if counts else "empty"


def body_of(
    generators: Sequence[Dense],
    normals: Sequence[Dense],
    equations: Sequence[Dense],
    volume: Q | float,
) -> Body:
    """Keep the extreme generators. With a line in the set, they are those at right angles to it."""
    width = len(generators[0])
    lines, square = null_space([*normals, *equations], width), list[Dense]()

    def across(g: Dense) -> Dense:
        for line in square:
            g = blend(ONE, g, -inner(g, line) / inner(line, line), line)
        return g

    for line in lines:
        square.append(across(line))
    extreme = [
        g
        for g in set(map(across, generators))
        if len(echelon([*equations, *(n for n in normals if not inner(n, g))]))
        == width - len(lines) - 1
    ]
    rays = {primitive(g[1:]) for g in (*extreme, *lines, *map(opposite, lines)) if not g[0]}
    return Body(
        width - len(equations) - 1,
        volume,
        tuple(sorted(g[1:] for g in extreme if g[0])),
        tuple(sorted(rays)),
        tuple(sorted(n for n in normals if any(n[1:]))),
        tuple(equations),
    )
