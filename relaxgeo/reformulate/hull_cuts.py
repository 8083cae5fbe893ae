"""Cuts from the hull, after Sawaya and Grossmann. Let H be the hull of one top-level disjunction,
and x* the LP optimum. If x* is outside H, the duals of its distance from H give a direction a, and

    a·x ≤ max {a·z : z in H}

cuts it off. The row is in the model's own variables and indicators, so no column is added.
"""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ..errors import CertificateError, InputError, Note, listing
from ..exact.polyhedra.polyhedron import Polyhedron, Row, Vector
from ..exact.search.separation import Separator, cutting_planes
from ..inference.intervals import finite
from ..model.disjunctions import Disjunction
from ..model.gdp import Model
from ..rational import ONE, ZERO
from .builder import Builder
from .cut_rows import no_optimum
from .formulation import Formulation, checked_formulation
from .methods import hull
from .sources import Source

NAME = "cuts"
ROUNDS = 50
FRACTIONAL = 1e-7


class HullCut(NamedTuple):
    """Why a cut holds: multipliers on the rows of a disjunction's hull."""

    disjunction: Disjunction
    hull: Polyhedron
    multipliers: Vector

    def stored(self) -> dict[str, Any]:
        return {"pass": NAME, "disjunct": self.disjunction.disjuncts[0].name}

    def __str__(self) -> str:
        sources = (self.hull.rows[i].source for i in self.multipliers)
        rows = dict.fromkeys(f"[{s}]" for s in sources if s.kind == "constraint")
        return f"a cut from {listing(rows, 3) or self.disjunction.name}"


def with_cuts(formulation: Formulation, rounds: int = ROUNDS) -> Formulation:
    """Add cutting planes that move a formulation's LP bound toward that of the hull.

    In each round the LP optimum is separated from the hull of each top-level disjunction. The cuts
    are exact, and add no variable.

    Parameters
    ----------
    formulation
        Of a model with disjunctions and an objective.
    rounds
        The most rounds of separation.

    Returns
    -------
    Formulation
        Its name ends in `+cuts`, and its `cuts` are the new rows.

    Raises
    ------
    InputError
        If `rounds` is no whole number from 0 up.

    Examples
    --------
    >>> import relaxgeo as rg
    >>> x = rg.Var("x", 0, 10)
    >>> mode = rg.one_of(rg.Disjunct("low", x.between(2, 3)), rg.Disjunct("high", x >= 7))
    >>> loose = rg.big_m(rg.Model(mode, minimize=x))
    >>> [round(rg.solve(made, relax=True).objective, 6) for made in (loose, rg.with_cuts(loose))]
    [0.0, 2.0]
    """
    made = checked_formulation(formulation, "with_cuts")
    if not isinstance(rounds, int) or rounds < 0:
        raise InputError(f"rounds is {rounds!r}. Give a whole number from 0 up.")
    return made.with_cuts(NAME, find(made, rounds))


def accepts(model: Model, method: str) -> bool:
    return bool(model.nesting) and model.objective is not None and method != "hull"


def find(made: Formulation, rounds: int = ROUNDS) -> list[Row]:
    cuts = None
    if made.gain:
        cuts = cutting_planes(made.polyhedron, made.gain, _Hulls(made.model).cuts_at, rounds)
    if cuts is None:
        warnings.warn(f"{no_optimum(made)}, so it gets no cuts.", Note, stacklevel=3)
    return cuts or []


def prove(made: Formulation, stored: Iterable[Mapping[str, Any]]) -> Iterator[Row]:
    hulls = _Hulls(made.model)
    homes = {d.disjuncts[0].name: d for d in made.model.disjunctions}
    for number, cut in enumerate(stored, 1):
        row, disjunction = made.stored_row(cut), homes[cut["disjunct"]]
        separator = hulls.separator(disjunction)
        best = separator.support(row.terms)
        if best is None or best.value > row.bound:
            raise CertificateError(f"cut {number} does not follow from {disjunction.name}")
        why = HullCut(disjunction, separator.polyhedron, best.multipliers)
        yield row._replace(source=Source("cut", why))


class _Hulls:
    """The hull of each top-level disjunction. The model's own columns lead in every method."""

    def __init__(self, model: Model) -> None:
        builder = Builder(model, "hull")
        self._own, self._separators = len(builder.columns), dict[Disjunction, Separator]()
        builder.scope = [d for d in model.disjunctions if builder.has_bounds(d.atoms())]
        if len(builder.scope) < len(model.disjunctions):
            left = listing(d.name for d in model.disjunctions if not builder.has_bounds(d.atoms()))
            warnings.warn(f"No cuts come from {left}, where a variable lacks a bound.", Note, 3)
        self._whole = builder.made_by(hull.add_rows).polyhedron
        self._bounds = builder.bounds
        homes = {m.name: d for d in model.disjunctions for m in d.disjuncts}
        self._rows: dict[Disjunction, list[Row]] = {d: [] for d in builder.scope}
        self._indicators: dict[Disjunction, list[int]] = {d: [] for d in builder.scope}
        for row in self._whole.rows:
            kind, subject, path, *_ = row.source
            top = subject[1] if kind == "copies" else subject if kind == "choice" else None
            if (home := homes[path[0].name] if path else top) in self._rows:
                self._rows[home].append(row)
                self._indicators[home] += row.terms if kind == "choice" else ()

    def separator(self, disjunction: Disjunction) -> Separator:
        if disjunction not in self._separators:
            p, rows = self._whole, self._rows[disjunction]
            columns = sorted({j for row in rows for j in row.terms})
            index = {j: k for k, j in enumerate(columns)}
            piece = Polyhedron(
                [p.columns[j] for j in columns],
                [p.lower[j] for j in columns],
                [p.upper[j] for j in columns],
                [row._replace(terms={index[j]: a for j, a in row.terms.items()}) for row in rows],
            )
            own, atoms = [j for j in columns if j < self._own], self._bounds.model.atoms
            ends = (map(finite, self._bounds.interval(atoms[p.columns[j]])) for j in own)
            widths = [(high or ZERO) - (low or ZERO) or ONE for low, high in ends]
            self._separators[disjunction] = Separator(piece, own, widths)
        return self._separators[disjunction]

    def cuts_at(self, x: Any) -> Iterator[Row]:
        for disjunction, indicators in self._indicators.items():
            # With whole indicators, a point of any formulation lies in the hull.
            if any(FRACTIONAL < x[j] < 1 - FRACTIONAL for j in indicators):
                separator = self.separator(disjunction)
                if found := separator.cut(x):
                    cut = HullCut(disjunction, separator.polyhedron, found[1])
                    yield found[0]._replace(source=Source("cut", cut))
