"""Polyhedral outer approximation. Each nonlinear term gets a variable w, with

    planes below the term  ≤  w  ≤  planes above it

in each place where it occurs, on the ranges that hold there. A row takes the side that it needs.
"""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice, pairwise, product
from typing import NamedTuple

from ..effort import activity, checkpoint, collector_paused
from ..errors import InputError, RelaxgeoWarning, listing
from ..inference.curves import Curve, Line
from ..inference.envelopes import (
    Mesh,
    below_odd_power,
    crosses,
    even_knots,
    max_planes,
    mesh_of,
    product_planes,
    tangents_of,
)
from ..inference.intervals import Range, is_closed, join, plus, range_of, signed
from ..inference.occurrences import (
    Occurrence,
    Occurrences,
    declared_range,
    occurrences,
    place_of,
)
from ..inference.propagation import HUGE
from ..inference.quadratics import is_two_valued
from ..model.atoms import Atom, number
from ..model.constraints import Constraint, Origin, is_absurd
from ..model.disjunctions import Block, Disjunct, Disjunction, Path
from ..model.expressions import Expr
from ..model.gdp import Model, Namer, checked_model
from ..model.terms import Term, key_of
from ..model.variables import Var
from ..rational import ONE, ZERO, Q, decimal_text, exact_text

TOLERANCE = Q(1, 10**5)
MAX_TANGENTS, FEWEST, BUDGET = 1000, 8, 1500  # for one term; and by default for all together
PIECE = "a linear piece of {source}"
RANGE = "{row}, a range in {source}"
CURVES = ("log", "exp", "power", "base")


class Site(NamedTuple):
    """A term in a place. Where terms share no variable, its coefficient counts too."""

    place: str
    key: str
    weight: Q


@dataclass(frozen=True)
class Approximation:
    """What `linearize` did. A gap bounds one term's error, times its coefficient."""

    source: Model
    occurrences: Occurrences
    tolerance: Q | None
    meshes: Mapping[Site, Mesh]
    tangent_gap: Q
    secant_gap: Q
    partial: tuple[str, ...]  # the terms with an open range, or at a pole

    def __str__(self) -> str:
        sides = (("tangents", self.tangent_gap), ("secants", self.secant_gap))
        gaps = [f"{side} off by up to {decimal_text(gap, 2)}" for side, gap in sides if gap]
        kind = "smooth" if self.occurrences.simple else "nonlinear"
        text = ", ".join([f"Approximate: {kind} terms are relaxed to lines", *gaps]) + "."
        if self.partial:
            text += (
                f" Only partly relaxed, for an open range or a pole: {listing(self.partial, 3)}."
            )
        return text


def linearize(model: Model, tolerance: object = None) -> Model:
    """A linear relaxation of a model with nonlinear terms. A linear one is unchanged.

    Tangents come within `tolerance` of each term times its coefficient, unless that takes more
    than 1,000 of them. The default is 1e-5, times the secant's gap if that is over 1, and coarser
    if there are many terms. `model.lineage.approximation` has the gaps.
    """
    checked_model(model, "linearize")
    value = None if tolerance is None else number(tolerance, "The tolerance")
    if value is not None and value <= 0:
        raise InputError(f"The tolerance is {tolerance}. Give a number above 0, such as 1e-5.")
    if model.is_linear:
        return model
    with activity("Linearizing"), collector_paused():
        made = _Linearizer(model, occurrences(model), value, {}, None).model()
    if value and (gap := made.lineage.approximation.tangent_gap) > value:
        warnings.warn(
            f"At most {MAX_TANGENTS:,} tangents a term leave a gap of {decimal_text(gap, 4)}, "
            f"over the tolerance of {decimal_text(value)}. Narrow the bounds, or raise the "
            "tolerance.",
            RelaxgeoWarning,
            stacklevel=2,
        )
    return made


def finer(old: Approximation, meshes: Mapping[Site, Mesh]) -> Model:
    with activity("Linearizing"), collector_paused():
        return _Linearizer(old.source, old.occurrences, old.tolerance, meshes, None).model()


def coarse(old: Approximation, tangents: int) -> Model:
    with activity("Linearizing"), collector_paused():
        terms = occurrences(old.source, False) if old.occurrences.simple else old.occurrences
        return _Linearizer(old.source, terms, old.tolerance, {}, tangents).model()


class _Linearizer:
    def __init__(
        self,
        source: Model,
        terms: Occurrences,
        tolerance: Q | None,
        meshes: Mapping[Site, Mesh],
        most: int | None,
    ) -> None:
        self.source, self.terms, self.tolerance, self.meshes = source, terms, tolerance, {**meshes}
        self.fresh, self.partial = Namer(source), dict[str, None]()
        self.tangent_gap = self.secant_gap = ZERO
        every = [one for found in terms.found.values() for one in found.values()]
        share = BUDGET // max(sum(one.term.function in CURVES for one in every), 1)
        ample = tolerance is not None or terms.simple
        self.most = most or (MAX_TANGENTS if ample else min(max(share, FEWEST), MAX_TANGENTS))
        self.extents: dict[str, list[Range]] = defaultdict(list)
        for one in every:
            self.extents[one.term.key] += [one.extent] * is_closed(one.extent)
        self.shared: dict[str, Var] = {}

    def model(self) -> Model:
        model, top = self.terms.model, _Place(self, ())
        items, goal = top.items(model), model.objective
        if goal is not None and not goal.is_linear:
            goal = top.objective(goal)
        gaps = (self.tangent_gap, self.secant_gap, tuple(self.partial))
        made = Approximation(self.source, self.terms, self.tolerance, self.meshes, *gaps)
        step = ("linearize", exact_text(self.tolerance)) if self.tolerance else ("linearize",)
        parts = (items, top.rows, [~model[name] for name in self.terms.impossible if name])
        return self.source.rewritten(
            step, *parts, objective=goal, variables=model.variables, approximation=made
        )

    def variable(self, one: Occurrence) -> Var:
        """Equal terms share one, unless a method would then lack its bounds."""
        key, name = one.term.key, f"{{{one.term.name}}}"
        if self.terms.simple or not is_closed(one.extent):
            return Var(self.fresh(name), *one.extent)
        if key not in self.shared:
            self.shared[key] = Var(self.fresh(name), *join(self.extents[key]))
        return self.shared[key]

    def gap_for(self, one: Occurrence, weight: Q) -> Q:
        """How near the tangents should come."""
        if self.tolerance is not None:
            return self.tolerance / weight
        term, (low, high) = one.term, one.arguments[0]
        bulge = Q(one.extent[1] - one.extent[0]) / 4 if is_closed(one.extent) else ONE
        if self.terms.simple:
            bulge = Curve(term.function, Q(low), Q(high), term.parameter).secant_gap()
            return TOLERANCE * max(ONE, weight * bulge) / weight
        return TOLERANCE * (bulge or ONE)

    def mesh(self, one: Occurrence, place: str, weight: Q) -> Mesh:
        term, (t,) = one.term, one.arguments
        if (site := Site(place, term.key, weight if self.terms.simple else ONE)) not in self.meshes:
            gap = self.gap_for(one, weight)
            if self.terms.simple:
                curve = Curve(term.function, Q(t[0]), Q(t[1]), term.parameter)
                self.meshes[site] = Mesh(curve, even_knots(curve, gap, self.most), curve[1:3])
            else:
                self.meshes[site] = mesh_of(term, t, one.is_whole, gap, self.most)
        return self.meshes[site]


class _Place:
    """The rows of the top or of one disjunct, as they are made."""

    def __init__(self, whole: _Linearizer, path: Path) -> None:
        self.whole, self.path, self.name = whole, path, place_of(path)
        self.found, self.simple = whole.terms.found.get(self.name, {}), whole.terms.simple
        self.rows: list[Constraint] = []
        self.pieces: list[Disjunction] = []
        self.values: dict[str, Var] = {}
        self.done: set[object] = set()

    def items(self, block: Block) -> list[object]:
        if (why := self.whole.terms.impossible.get(self.name)) is not None:
            origin = Origin("the conflict of {source}", why)
            self.rows.append(Constraint(Expr({}, ONE), "<=", None, origin))
        if self.found and not self.simple:
            short = (row for row in block.constraints if len(row.body.terms) < 3)
            self.done.update(key_of(h) for row in short for h in row.halves())
        for row in block.constraints:
            if row.body.is_linear:
                self.rows.append(row)
            elif self.found:  # otherwise the place cannot hold, and its other rows say so
                self._add_row(row)
        for w in self.values.values() if self.path else ():
            self.rows = _without(self.rows, w) if None in w.bounds else self.rows
        inner = [
            Disjunction(
                [Disjunct(m, _Place(self.whole, (*self.path, m)).items(m)) for m in d.disjuncts],
                d.given_name,
            )
            for d in block.disjunctions
        ]
        return [block.propositions, self.pieces, inner, self.rows if self.path else ()]

    def objective(self, h: Expr) -> Expr:
        """Both sides of each term, since the objective may be an axis."""
        linear, terms = _parts(h)
        for term, a in terms if self.found else ():
            linear += a * self._value(term, a, "==", term.name)
        return linear

    def _add_row(self, row: Constraint) -> None:
        checkpoint()
        body, terms = _parts(row.body)
        (term, a), one = terms[0], self.found[terms[0][0].key]
        alone = self.simple and len(terms) == 1
        # Pieces would need bounds on all of the row's variables, so they get one of their own.
        if alone and len(self.whole.mesh(one, self.name, abs(a)).breaks) <= 2:
            self._envelop(body, a, one, _sides(row.sense), row)
            return
        for term, a in terms:
            body += a * self._value(term, a, row.sense, row)
        self.rows.append(replace(row, body=body, origin=Origin(PIECE, row)))

    def _value(self, term: Term, a: Q, sense: str, origin: object) -> Var:
        """A variable for a term, in a row that has it a times."""
        one = self.found[term.key]
        if self.simple:
            w = self.whole.variable(one)
            self._envelop(-a * w, a, one, _sides(sense), origin)
            return w
        if term.key not in self.values:
            arguments = [self._linear(h, origin) for h in term.arguments]
            w = self.values[term.key] = self.whole.variable(one)
            for h, ends in zip((*arguments, w), (*one.arguments, one.extent), strict=True):
                self._confine(h, ends, origin)
            if not one.is_whole:
                self.whole.partial[term.name + f" in {self.name}" * bool(self.path)] = None
        w, sides = self.values[term.key], _sides("==" if term.function == "ratio" else sense)
        new = [side for side in sides if (term.key, _is_above(a, side)) not in self.done]
        self.done.update((term.key, _is_above(a, side)) for side in new)
        self._envelop(-a * w, a, one, new, origin)
        return w

    def _linear(self, h: Expr, origin: object) -> Expr:
        def linear(x: Atom) -> Expr:
            if not isinstance(x, Term):
                return Expr({x: ONE})
            ready = {(x.key, False), (x.key, True)} <= self.done
            return self.values[x.key] if ready else self._value(x, ONE, "==", origin)

        return h if h.is_linear else h.mapped(linear)

    def _confine(self, h: Expr, ends: Range, origin: object) -> None:
        """State a range that the bounds do not. This is also what keeps h in a domain."""
        for sign in (1, -1):
            narrower = (end := signed(sign, ends)[1]) < range_of(sign * h, declared_range)[1]
            if narrower and (key := key_of(body := sign * h - end)) not in self.done:
                self.done.add(key)
                self.rows.append(Constraint(body, "<=", None, Origin(RANGE, origin)))

    def _envelop(self, rest: Expr, a: Q, one: Occurrence, sides: list[str], origin: object) -> None:
        """Linear items that follow from `rest + a·term (side) 0`."""
        term, told = one.term, Origin(PIECE, origin)
        arguments = [self._linear(h, origin) for h in term.arguments] if sides else []
        for side in sides:
            checkpoint()

            def row(plane: Expr, side: str = side) -> Constraint:
                return Constraint(rest + a * plane, side, None, told)

            above = _is_above(a, side)
            if term.function == "ratio":  # the product of the ratio and the divisor is known
                w, (top, bottom) = self.values[term.key], arguments
                planes = product_planes(w, bottom, one.extent, one.arguments[1], above)
                rows = [Constraint(top - p, "<=" if above else ">=", None, told) for p in planes]
                self._note(one, abs(a))
            elif term.function in CURVES:
                rows = list(map(row, self._curve(one, arguments[0], abs(a), above, row)))
            else:
                rows = list(map(row, self._planes(one, arguments, abs(a), above)))
            self.rows += rows if self.simple else filter(_is_usable, rows)

    def _note(self, one: Occurrence, weight: Q) -> None:
        """A bound on how far the planes on a term's nonconvex side may be from it."""
        if one.is_whole:
            gap = Q(one.extent[1] - one.extent[0])
            if one.term.function == "product":
                (a, b), (c, d) = one.arguments
                gap = Q((b - a) * (d - c)) / 4 * (not any(map(is_two_valued, one.term.arguments)))
            self.whole.secant_gap = max(self.whole.secant_gap, weight * gap)

    def _planes(self, one: Occurrence, sums: list[Expr], weight: Q, above: bool) -> Iterator[Expr]:
        function, a, b = one.term.function, sums[0], sums[-1]
        first, second = one.arguments[0], one.arguments[-1]
        if function == "product":
            self._note(one, weight)
            return product_planes(a, b, first, second, above)
        if function == "abs":
            b, second = -a, signed(-1, first)
        sign = -1 if function == "min" else 1
        lead = signed(sign, plus(second, signed(-1, first)))
        if above == (sign > 0):
            self._note(one, weight)
        return (sign * p for p in max_planes(sign * a, sign * b, lead, above == (sign > 0)))

    def _curve(
        self, one: Occurrence, t: Expr, weight: Q, above: bool, row: Callable[[Expr], Constraint]
    ) -> list[Expr]:
        whole, term, lines, gap = self.whole, one.term, list[Line](), ZERO
        if crosses(term, one.arguments[0]):
            sign = side = -1 if above else 1
            if not term.has_pole:
                ends, near = signed(side, one.arguments[0]), whole.gap_for(one, weight)
                lines, gap = below_odd_power(term.parameter, ends, near, whole.most)
                self._note(one, weight)
        else:
            mesh = whole.mesh(one, self.name, weight)
            curve, sign, side = mesh.curve, mesh.sign, mesh.side
            if mesh.by_tangents(above):
                lines, gap = tangents_of(curve, mesh.knots, self.simple)
            elif mesh.breaks:
                parts = [curve._replace(low=a, high=b) for a, b in pairwise(mesh.breaks)] or [curve]
                lines = [curve.secant()]
                whole.secant_gap = max(whole.secant_gap, *(weight * p.secant_gap() for p in parts))
                if len(parts) > 1:
                    self.pieces.append(
                        Disjunction(
                            Disjunct(
                                whole.fresh(f"{term.name}#{len(whole.fresh)}"),
                                (side * t).between(part.low, part.high),
                                row(sign * part.secant().of(side * t)),
                            )
                            for part in parts
                        )
                    )
        if one.is_whole:
            whole.tangent_gap = max(whole.tangent_gap, weight * gap)
        t = t if side > 0 else -t
        return [line.of(t) if sign > 0 else -line.of(t) for line in lines]


def _sides(sense: str) -> list[str]:
    return ["<=", ">="] if sense == "==" else [sense]


def _is_above(a: Q, side: str) -> bool:
    """Whether `… + a·term (side) 0` needs planes above the term."""
    return (a > 0) != (side == "<=")


def _parts(h: Expr) -> tuple[Expr, list[tuple[Term, Q]]]:
    linear = Expr({x: a for x, a in h.terms.items() if not isinstance(x, Term)}, h.constant)
    return linear, [(x, a) for x, a in h.terms.items() if isinstance(x, Term)]


def _is_usable(row: Constraint) -> bool:
    return all(abs(a) <= HUGE for a in (row.body.constant, *row.body.terms.values()))


def _without(rows: list[Constraint], w: Var) -> list[Constraint]:
    """Eliminate a variable that lacks a bound, which a method would ask for (Fourier–Motzkin)."""
    kept, using = [r for r in rows if w not in r.body.terms], [r for r in rows if w in r.body.terms]
    ends = zip((">=", "<="), w.bounds, strict=True)
    using += [Constraint(w - end, sense) for sense, end in ends if end is not None]
    if (pivot := next((row for row in using if row.sense == "=="), None)) is not None:
        made = [row.substitute({w.name: w - pivot.body / pivot.body.terms[w]}) for row in using]
    else:
        halves = [h / abs(h.terms[w]) for row in using for h in row.halves()]
        up, down = ([h for h in halves if h.terms[w] == sign] for sign in (1, -1))
        step = len(up) * len(down) // (len(halves) + 200) + 1  # fewer pairs only loosen it
        made = [Constraint(p + q, "<=") for p, q in islice(product(up, down), 0, None, step)]
    useful = (row for row in made if (row.body.terms or is_absurd(row)) and _is_usable(row))
    return kept + [replace(row, origin=row.origin or using[0].origin) for row in useful]
