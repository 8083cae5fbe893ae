"""From multipliers back to the user's constraints."""

import math

from ..exact.polyhedron import Polyhedron, Vector
from ..rational import ZERO, Q, to_float
from ..reformulate.sources import Source


def weighted_sources(
    p: Polyhedron, cost: Vector, multipliers: Vector
) -> list[tuple[Source, float]]:
    """The rows and bounds in a proof, heaviest first, each with its share of the weight.

    A row weighs its multiplier times its Euclidean norm, so that scaling it changes nothing.
    """
    weights: dict[str, tuple[Source, Q]] = {}

    def add(source: Source, weight: Q) -> None:
        key = str(source)
        weights[key] = (source, weights.get(key, (source, ZERO))[1] + weight)

    for i, y in multipliers.items():
        row = p.rows[i]
        size = max(map(abs, row.terms.values()), default=abs(row.bound) or Q(1))
        norm = math.hypot(*(to_float(a / size) for a in row.terms.values())) or 1.0
        source = row.source or Source("row", row.text(p.columns))
        add(source, abs(y) * size * Q(norm))
    for j, r in p.residual(cost, multipliers).items():
        end = (p.columns[j], "<=", p.upper[j]) if r > 0 else (p.columns[j], ">=", p.lower[j])
        add(Source("bound", end), abs(r))
    total = sum(weight for _, weight in weights.values())
    ranked = sorted(weights.values(), key=lambda pair: -pair[1])
    return [(source, to_float(weight / total)) for source, weight in ranked if weight]
