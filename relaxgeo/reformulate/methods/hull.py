"""The hull reformulation, level by level.

Each disjunction gives each of its disjuncts Y a copy u of every variable x that occurs in
it, at any depth. A row a·x + c ≤ 0 of Y becomes

    a·u + c·y ≤ 0,    lb·y ≤ u ≤ ub·y,    Σ u = x  (or the parent's copy of x).
"""

from ...effort import activity, checkpoint, collector_paused
from ...exact.polyhedra.polyhedron import Affine, Row, Vector, negated
from ...model.disjunctions import Block, Disjunction, Path, walk
from ...model.expressions import Atom
from ...model.gdp import Model
from ...rational import ONE, ZERO
from ..builder import Builder
from ..formulation import Formulation
from ..sources import Source

Occurrences = dict[str, tuple[Atom, Path]]


@collector_paused()
def hull(model: Model) -> Formulation:
    """The hull formulation. Each variable in a disjunction needs both bounds."""
    builder = Builder(model, "hull")
    occurring: dict[Disjunction, Occurrences] = {}
    _collect(model, (), occurring)
    builder.reserve(sum(2 * len(atoms) * len(d.disjuncts) for d, atoms in occurring.items()))
    with activity("Making the hull"):
        for path, block in walk(model):
            checkpoint()
            if path:
                _add_perspectives(builder, path)
            for disjunction in block.disjunctions:
                _disaggregate(builder, disjunction, path, occurring[disjunction])
        return builder.finish()


def _collect(block: Block, path: Path, occurring: dict[Disjunction, Occurrences]) -> Occurrences:
    """The atoms of a block's rows at any depth, each with one place where it occurs."""
    found = {x.name: (x, path) for c in block.constraints for x in c.body.terms}
    for disjunction in block.disjunctions:
        atoms = occurring[disjunction] = {}
        for d in disjunction.disjuncts:
            atoms |= {k: v for k, v in _collect(d, (*path, d), occurring).items() if k not in atoms}
        found |= {k: v for k, v in atoms.items() if k not in found}
    return found


def _disaggregate(
    builder: Builder, disjunction: Disjunction, path: Path, atoms: Occurrences
) -> None:
    places = [((*path, d), d.name, builder.indicator((d,))) for d in disjunction.disjuncts]
    rows, minus_one = builder.rows, -ONE
    for name, (x, seen_in) in atoms.items():
        low, high = builder.needed_end(x, False, seen_in), builder.needed_end(x, True, seen_in)
        floor, ceiling, minus_high = min(low, ZERO), max(high, ZERO), -high
        below, above = (name, ">=", low), (name, "<=", high)
        total: Vector = (
            {builder.copies[name, path[-1].name]: minus_one}
            if path
            else negated(builder.coordinates[name].terms)
        )
        for place, disjunct, y in places:
            u = builder.column(builder.fresh(f"{name}@{disjunct}"), floor, ceiling)
            builder.copies[name, disjunct] = u
            total[u] = ONE
            terms = {y: low, u: minus_one} if low else {u: minus_one}
            rows.append(Row(terms, ZERO, False, Source("bound", below, place)))
            terms = {u: ONE, y: minus_high} if high else {u: ONE}
            rows.append(Row(terms, ZERO, False, Source("bound", above, place)))
        rows.append(Row(total, ZERO, True, Source("copies", (x, disjunction), path)))


def _add_perspectives(builder: Builder, path: Path) -> None:
    y, name = builder.indicator(path), path[-1].name
    for constraint in path[-1].constraints:
        body = constraint.body
        terms = {builder.copies[x.name, name]: a for x, a in body.terms.items()}
        if body.constant:
            terms[y] = body.constant
        builder.add(Affine(terms), constraint.sense, Source("constraint", constraint, path))
