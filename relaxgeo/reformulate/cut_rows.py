"""What the families of cuts share: rows over literals, the rounds of LPs, and their notes."""

import warnings
from collections.abc import Callable, Iterable
from typing import Any

from ..errors import Note
from ..exact.polyhedra.polyhedron import Affine, Row, affine_sum
from ..exact.search.separation import cutting_planes
from ..inference.clauses import Literal
from ..rational import ONE, Q, to_float
from .formulation import Formulation
from .sources import Source

ROUNDS = 100


def literal_of(made: Formulation, literal: Literal) -> Affine:
    """A variable, or one minus it, as a function of the columns."""
    name, is_positive = literal
    f = made.coordinates[name]
    return f if is_positive else affine_sum([(-ONE, f)], ONE)


def row_over(made: Formulation, terms: Iterable[tuple[Q, Literal]], bound: Q, why: object) -> Row:
    left = affine_sum((a, literal_of(made, literal)) for a, literal in terms)
    return Row(left.terms, bound - left.constant, source=Source("cut", why))


def is_violated(row: Row, x: Any) -> bool:
    """It only chooses among valid rows, so a tolerance will do."""
    terms = [to_float(a) * float(x[j]) for j, a in row.terms.items()]
    return bool(sum(terms) - to_float(row.bound) > 1e-6 * (1 + sum(map(abs, terms))))


def no_optimum(made: Formulation) -> str:
    """Why there is no point to cut off."""
    return f"{made.name} has no {'LP optimum' if made.gain else 'objective'}"


def cuts_of(
    made: Formulation, cuts_at: Callable[[Any], Iterable[Row]], missing: str | None
) -> list[Row]:
    """Slack ones stay, for they bind again in a solver's tree. `missing` is a lacking structure."""
    cuts = None
    if made.gain and missing is None:
        cuts = cutting_planes(made.polyhedron, made.gain, cuts_at, ROUNDS, only_tight=False)
    if cuts is None:
        said = no_optimum(made) if missing is None else f"No {missing} was found in {made.name}"
        warnings.warn(f"{said}, so it gets no cuts.", Note, stacklevel=4)
    return cuts or []
