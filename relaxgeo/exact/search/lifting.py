"""An affine map from one polyhedron into another, found by one LP.

Let the outer set be C z ≤ d and the inner A x ≤ b. By Farkas' lemma, z = F x + f maps the inner
into the outer exactly when some Λ ≥ 0 has Λ A = C F and Λ b ≤ d − C f, which is linear in
F, f and Λ.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping

from ...rational import ONE, ZERO, Q
from ..checker.rules import Projection
from ..lp.program import LinearProgram
from ..lp.simplex import Infeasible
from ..polyhedra.polyhedron import Affine, Polyhedron, Row, Vector, affine_sum, combine, negated

MAX_UNKNOWNS = 30_000
CONSTANT = -1


def affine_map(
    outer: Projection, inner: Projection, fixed: Mapping[int, Affine]
) -> dict[int, Affine] | None:
    """The fixed columns together with functions for the others, if the LP is small and has any."""
    duties = [
        (Affine(row.terms, -row.bound), Affine({})) for row in outer.polyhedron.inequalities()
    ]
    for theirs, ours in zip(outer.functions, inner.functions, strict=True):
        duties += [(theirs, ours), (affine_sum([(-ONE, theirs)]), affine_sum([(-ONE, ours)]))]
    duties = [duty for duty in duties if not duty[0].terms.keys() <= fixed.keys()]
    rows, width = inner.polyhedron.all_rows(), len(inner.polyhedron.columns)
    free = [j for j in range(len(outer.polyhedron.columns)) if j not in fixed]
    if len(duties) * len(rows) + len(free) * width > MAX_UNKNOWNS:
        return None

    index: dict[Hashable, int] = {}
    for j in free:
        index |= {("F", j, k): n for n, k in enumerate(range(CONSTANT, width), len(index))}
    lower, system = [None] * len(index), []
    signs: list[Q | None] = []
    for left, right in duties:
        known = Affine({j: a for j, a in left.terms.items() if j in fixed}, left.constant)
        gap = affine_sum([(ONE, known.after(fixed)), (-ONE, right)])
        sums: dict[int, Vector] = defaultdict(dict)
        for row in rows:
            weight = len(lower) + len(signs)
            signs.append(None if row.equality else ZERO)
            for k, a in combine([(ONE, row.terms), (-row.bound, {CONSTANT: ONE})]).items():
                sums[k][weight] = a
        for k in range(CONSTANT, width):
            terms = sums[k] | {
                index["F", j, k]: -a for j, a in left.terms.items() if j not in fixed
            }
            if k == CONSTANT:
                system.append(Row(negated(terms), -gap.constant))
            else:
                system.append(Row(terms, gap.terms.get(k, ZERO), True))
    size = len(lower) + len(signs)
    program = LinearProgram(Polyhedron([""] * size, [*lower, *signs], [None] * size, system))
    point = program.likely_point()
    if point is None or isinstance(point, Infeasible):
        return None
    found = {}
    for j in free:
        terms = {k: point[n] for k in range(CONSTANT, width) if (n := index["F", j, k]) in point}
        found[j] = Affine({k: a for k, a in terms.items() if k >= 0}, terms.get(CONSTANT, ZERO))
    return {**fixed, **found}
