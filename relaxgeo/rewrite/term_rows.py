"""The variable and the rows that stand for each nonlinear term, place by place.

In a simple model, each term of a row has a variable of its own, or none if it is alone there.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import islice, pairwise, product
from typing import NamedTuple

from ..effort import checkpoint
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
    place_of,
)
from ..inference.propagation import HUGE
from ..inference.quadratics import is_two_valued
from ..model.atoms import Atom
from ..model.constraints import Constraint, Origin, is_absurd
from ..model.disjunctions import Block, Disjunct, Disjunction, Path
from ..model.expressions import Expr
from ..model.gdp import Namer
from ..model.terms import Term, key_of
from ..model.variables import Var
from ..rational import ONE, ZERO, Q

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


class Shared:
    """What all places have in common. With `bare`, nonlinear rows are left out."""

    def __init__(
        self,
        terms: Occurrences,
        tolerance: Q | None,
        meshes: Mapping[Site, Mesh],
        bare: bool,
    ) -> None:
        self.terms, self.tolerance, self.meshes, self.bare = terms, tolerance, {**meshes}, bare
        self.fresh, self.partial = Namer(terms.model), dict[str, None]()
        self.tangent_gap = self.secant_gap = ZERO
        every = [one for found in terms.found.values() for one in found.values()]
        share = BUDGET // max(sum(one.term.function in CURVES for one in every), 1)
        ample = tolerance is not None or terms.simple
        self.most = MAX_TANGENTS if ample else min(max(share, FEWEST), MAX_TANGENTS)
        self.most = FEWEST if bare else self.most
        self.extents: dict[str, list[Range]] = defaultdict(list)
        for one in every:
            self.extents[one.term.key] += [one.extent] * is_closed(one.extent)
        self.variables: dict[str, Var] = {}

    def variable(self, one: Occurrence) -> Var:
        """Equal terms share one, unless a method would then lack its bounds."""
        key, name = one.term.key, f"{{{one.term.name}}}"
        if self.terms.simple or not is_closed(one.extent):
            return Var(self.fresh(name), *one.extent)
        if key not in self.variables:
            self.variables[key] = Var(self.fresh(name), *join(self.extents[key]))
        return self.variables[key]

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


class Place:
    """The rows of the top or of one disjunct, as they are made."""

    def __init__(self, whole: Shared, path: Path) -> None:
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
            elif self.found and not self.whole.bare:  # with none found, the place cannot hold
                self._add_row(row)
        for w in self.values.values() if self.path else ():
            self.rows = _without(self.rows, w) if None in w.bounds else self.rows
        inner = [
            Disjunction(
                [Disjunct(m, Place(self.whole, (*self.path, m)).items(m)) for m in d.disjuncts],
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
