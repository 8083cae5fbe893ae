"""A delivered model with its true rows as cones, or as quadratic rows for a file.

The linear part is that of `delivery`, which keeps the formulation's bound. A row of a disjunct is
stated in the first of these ways that fits:

its variables are disaggregated           its perspective on them
it has a moderate value all over the box  g(x) ≤ M (1 − y)
its variables are bounded                 its perspective on copies of its own
"""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from enum import Enum
from typing import NamedTuple

from ..errors import ModelError, RelaxgeoWarning, listing
from ..exact.polyhedra.polyhedron import Affine, Polyhedron, affine_sum, coordinate
from ..inference.intervals import INF, finite, is_closed, join
from ..inference.occurrences import Occurrence, disjunct_name
from ..model.atoms import number
from ..model.constraints import Constraint
from ..model.disjunctions import Path, walk
from ..model.expressions import Expr
from ..model.gdp import Model
from ..model.spelling.numbers import rounded
from ..model.terms import Term, key_of
from ..rational import ONE, ZERO, Q
from ..reformulate.catalogue import PLAIN
from ..reformulate.formulation import Formulation, Options
from ..reformulate.sources import Source
from ..rewrite.linearize import linearize
from ..rewrite.term_rows import COARSE, split
from .cones import (
    UNIT,
    Cone,
    Extension,
    Products,
    QuadraticRow,
    RotatedCone,
    add_product,
    minus,
    multiple,
)
from .delivery import delivered
from .epigraphs import Box, Epigraphs, NotConvex, NotTotal, Place, is_quadratic
from .lean import restricted
from .perspectives import Tangents, copies_by_disjunct, perspective, tangents_in

MODERATE = 10**6  # an M past which a perspective is safer
FAR = 100  # a constant in a factor, past which the factor gets a column of its own
NOTHING = Affine({}, ZERO)


class Target(Enum):
    """What the program may hold, and the words for a row that needs more."""

    CONIC = "is not convex by the rules that relaxgeo knows"
    SECOND_ORDER = "cannot be written with second-order cones"
    QUADRATIC = "is neither quadratic nor a second-order cone"


class NotRepresentable(ModelError):
    """A row cannot be stated for the target. The caller adds what to do instead."""


class _NoCopy(Exception):
    """A variable is not disaggregated there."""


class Program(NamedTuple):
    """Optimize `objective + products` over `linear`, the cones and the quadratic rows.

    The first columns of `linear` are the delivered model's. Only the target QUADRATIC has quadratic
    rows and products, and it has no cones.
    """

    linear: Formulation
    objective: Affine
    products: Products
    cones: Sequence[Cone]
    quadratic_rows: Sequence[QuadraticRow]


def obstacle(model: Model, target: Target) -> str | None:
    """Why a nonlinear model cannot be stated for the target, whatever its formulation or M."""
    lines = linearize(model, COARSE)
    names, free = list(lines.atoms), [None] * len(lines.atoms)
    coordinates = {name: coordinate(j) for j, name in enumerate(names)}
    box = Polyhedron(names, free, free, [])
    bare = Formulation(PLAIN, PLAIN, lines, box, frozenset(), coordinates, {}, options=Options(M=1))
    try:
        _Writer(bare, target).add_model(epigraph=True)
    except NotRepresentable as error:
        return str(error)
    return None


def program_of(formulation: Formulation, target: Target, seconds: float = INF) -> Program:
    """For a linearized formulation. It has exactly the solutions of the nonlinear model."""
    trial = _Writer(formulation, target)
    trial.add_model(epigraph=False)  # to fail before any LP is solved
    linear, functions = delivered(formulation, seconds=seconds)
    epigraph = functions.epigraph or bool(formulation.where)
    if trial.objective is not None and not epigraph:
        linear = _without_objective_terms(linear)
    writer = _Writer(linear, target)
    writer.add_model(epigraph)
    writer.add_curves(tangents_in(formulation))
    if writer.takes_given_M:
        message = "A nonlinear row has no finite range, so it takes your M"
        warnings.warn(f"{message}, which may cut off solutions.", RelaxgeoWarning, stacklevel=3)
    return writer.program()


def _without_objective_terms(linear: Formulation) -> Formulation:
    """A term's variable goes if its rows are all at the top, where the true rows imply them."""
    p, names = linear.polyhedron, linear.model.lineage.approximation.variables
    terms = {j for j, name in enumerate(p.columns) if name in names}
    idle = terms.intersection(linear.objective.terms)
    for row in p.rows:
        used = terms.intersection(row.terms)
        if len(used) > 1 or row.source.path or row.source.kind != "constraint":
            idle -= used
    kept = [i for i, row in enumerate(p.rows) if idle.isdisjoint(row.terms)]
    return restricted(linear, kept, ())[0]


class _Writer:
    def __init__(self, linear: Formulation, target: Target) -> None:
        self.linear, self.target = linear, target
        self.terms = linear.model.lineage.approximation.occurrences
        self.out, self.box = Extension(linear), Box(linear.model.atoms)
        self.objective: Affine | None = None  # the true one's linear part, if it stays quadratic
        self.products, self.takes_given_M = Products(), False
        self.copies = copies_by_disjunct(linear)
        self.perspectives: set[tuple[object, str]] = set()  # rows, each with its disjunct

    def program(self) -> Program:
        out = self.out
        if self.target is Target.QUADRATIC:
            for cone in out.cones:
                assert isinstance(cone, RotatedCone)
                out.spell_out(cone)
            out.cones.clear()
        objective = self.linear.objective if self.objective is None else self.objective
        return Program(out.formulation(), objective, self.products, out.cones, out.quadratic_rows)

    def add_model(self, epigraph: bool) -> None:
        """With `epigraph`, the objective stays linear, and a row ties it to the true one."""
        model, found = self.terms.model, self.terms.found
        for path, block in walk(model):
            for row in block.constraints if disjunct_name(path) in found else ():
                if not row.body.is_linear:
                    try:
                        self._add_row(row, path)
                    except NotConvex as fault:
                        where = f" in {path[-1].name}" if path else ""
                        raise self._refusal(f"The row {row}{where}", fault.term) from None
        if found and model.objective is not None and not model.objective.is_linear:
            try:
                self._add_objective(model.objective, epigraph)
            except NotConvex as fault:
                raise self._refusal("The objective", fault.term) from None

    def _refusal(self, subject: str, term: Term) -> NotRepresentable:
        return NotRepresentable(f"{subject} {self.target.value}, because of {term.name}.")

    def add_curves(self, families: Sequence[Tangents]) -> None:
        """The perspectives of curves whose tangents a form or p-split has put on copies."""
        curves = {
            (key_of(h), disjunct_name(path)): h
            for curve, path, _ in families
            for h in curve.halves()
            if (curve.origin and curve.origin.source, disjunct_name(path)) not in self.perspectives
        }
        for (_, name), h in curves.items():
            if name in self.copies:
                with suppress(NotConvex, _NoCopy):
                    self._state(h, NOTHING, self._disaggregated(name, {}))

    def _add_objective(self, goal: Expr, epigraph: bool) -> None:
        if self._beyond_quadratic(goal).is_linear and not epigraph:
            self.products, self.objective = self._multiplied_out(goal)
        else:
            sign = -ONE if self.terms.model.maximizing else ONE
            self._state(sign * goal, multiple(sign, self.linear.objective), self._whole(""))

    def _add_row(self, row: Constraint, path: Path) -> None:
        name, source = disjunct_name(path), Source("constraint", row, path)
        if row.sense == "==" and not path and self._beyond_quadratic(row.body).is_linear:
            products, linear = self._multiplied_out(row.body)
            self.out.require(linear, products, equality=True, source=source)
            return
        for h in row.halves():
            if not path:
                self._state(h, NOTHING, self._whole(name), source)
            elif self._add_perspective(h, name, source):
                self.perspectives.add((row, name))
            else:
                self._add_switched(h, name, source)

    def _add_perspective(self, h: Expr, name: str, source: Source) -> bool:
        if name in self.copies:
            with suppress(NotConvex, _NoCopy):
                self._state(h, NOTHING, self._disaggregated(name, self.terms.found[name]), source)
                return True
        return False

    def _add_switched(self, h: Expr, name: str, source: Source) -> None:
        M = finite(self.box.range(h)[1])
        if M is not None and M <= MODERATE and self._add_big_m(h, M, name, source):
            return
        if not (unbounded := [x.name for x in h.atoms() if not is_closed(self.box.of_atom(x))]):
            try:
                with self.out.whole_or_nothing():
                    self._state(h, NOTHING, self._own_copies(h, name), source)
            except NotConvex:  # it may still be a quadratic row
                if M is None or not self._add_big_m(h, M, name, source):
                    raise
            return
        if M is None and (given := self.linear.options.M) is not None:
            M, self.takes_given_M = number(given, "M"), True
        if M is None or not self._add_big_m(h, M, name, source):
            raise NotRepresentable(
                f"The row {source.subject} in {name} cannot be switched off. "
                f"Bound {listing(unbounded)}."
            )

    def _add_big_m(self, h: Expr, M: Q, name: str, source: Source) -> bool:
        """False if the row has no value in a part of the box."""
        off = minus(UNIT, self.linear.coordinates[name])
        with suppress(NotTotal):
            self._state(h, multiple(rounded(max(M, ZERO), True, 6), off), self._whole(name), source)
            return True
        return False

    def _state(self, h: Expr, limit: Affine, place: Place, source: Source | None = None) -> None:
        """h ≤ limit. If that cannot be stated, nothing is added."""
        rest = h if place.unit.terms else self._beyond_quadratic(h)
        with self.out.whole_or_nothing():
            products, part = self._multiplied_out(h - rest)
            epigraphs = Epigraphs(self.out, self.box, place, self.target is Target.CONIC)
            if products:
                total = affine_sum([(ONE, part), (ONE, epigraphs.above(rest)), (-ONE, limit)])
                self.out.require(total, products, source=source)
            else:
                epigraphs.require(rest, minus(limit, part), source)

    def _beyond_quadratic(self, h: Expr) -> Expr:
        """Without the terms that a file holds as products."""
        terms = dict(h.terms)
        for term, _ in split(h)[1] if self.target is Target.QUADRATIC else ():
            if is_quadratic(term) and not self.box.has_exact_envelopes(term):
                del terms[term]
        return Expr(terms, h.constant)

    def _multiplied_out(self, h: Expr) -> tuple[Products, Affine]:
        linear, terms = split(h)
        products, parts = Products(), [(ONE, self.linear.affine(linear))]
        for term, a in terms:
            sides = map(self.linear.affine, term.arguments)
            # Far from zero, the parts would cancel beyond a solver's precision.
            sums = [self.out.alone(f) if abs(f.constant) > FAR else f for f in sides]
            parts.append((ONE, add_product(products, a, sums[0], sums[-1])))
        return products, affine_sum(parts)

    # Places

    def _whole(self, name: str) -> Place:
        return Place(self.linear.affine, UNIT, self.terms.found.get(name, {}), switched=bool(name))

    def _disaggregated(self, name: str, known: Mapping[str, Occurrence]) -> Place:
        path = self.linear.model.paths[name]

        def affine(h: Expr) -> Affine:
            if (found := perspective(self.linear, h, path, self.copies[name])) is None:
                raise _NoCopy
            return found

        return Place(affine, self.linear.coordinates[name], known)

    def _own_copies(self, h: Expr, name: str) -> Place:
        """Each copy u has  lb·y ≤ u ≤ ub·y  and  lb·(1 − y) ≤ x − u ≤ ub·(1 − y)."""
        y, copies = self.linear.coordinates[name], dict[str, Affine]()
        for x in h.atoms():
            low, high = interval = self.box.of_atom(x)
            u = copies[x.name] = self.out.column(join([interval, (ZERO, ZERO)]))
            for part, on in ((u, y), (minus(self.linear.coordinates[x.name], u), minus(UNIT, y))):
                self.out.require(minus(multiple(Q(low), on), part))
                self.out.require(minus(part, multiple(Q(high), on)))

        def affine(f: Expr) -> Affine:
            return affine_sum([*((a, copies[x.name]) for x, a in f.terms.items()), (f.constant, y)])

        return Place(affine, y, self.terms.found[name])
