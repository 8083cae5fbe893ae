"""Rows that have no common point, although they miss one by no more than rounding would."""

from typing import NamedTuple

from ..errors import listing
from ..exact.lp.program import LinearProgram
from ..exact.lp.simplex import Optimal
from ..exact.polyhedra.polyhedron import Polyhedron, Row, combine
from ..rational import ONE, ZERO, Q, decimal_text
from .sources import Source, weighted_sources

NARROW = Q(1, 10**6)  # of a row's largest coefficient: a solver's tolerance


class Conflict(NamedTuple):
    """`amount` is by how much the row with the largest multiplier would have to give."""

    sources: tuple[Source, ...]
    amount: Q

    def __str__(self) -> str:
        rows = listing(f"[{source}]" for source in self.sources)
        return (
            f"These rows conflict by only {decimal_text(self.amount, 2)}: {rows}. If that is "
            "rounding, mend the numbers. A shadow with --float or exact=False ignores it."
        )


def narrow_conflict(p: Polyhedron) -> Conflict | None:
    """What conflicts, if the polyhedron is empty and a solver's tolerance would hide that."""
    width, rows, owners = len(p.columns), [], []
    for i, row in enumerate(p.rows):
        size = max(map(abs, row.terms.values()), default=ONE)
        for sign in (ONE, -ONE)[: 1 + row.equality]:
            rows.append(Row(combine([(sign, row.terms)]) | {width: -size}, sign * row.bound))
            owners.append({i: sign})
    loosened = Polyhedron([*p.columns, ""], [*p.lower, ZERO], [*p.upper, NARROW], rows)
    best = LinearProgram(loosened).maximize({width: -ONE})
    if not isinstance(best, Optimal) or not best.value:
        return None
    y = combine((weight, owners[k]) for k, weight in best.multipliers.items())
    sources = (source for source, _ in weighted_sources(p, {}, y) if source.kind != "copies")
    return Conflict(tuple(sources), -best.value / max(map(abs, y.values())))
