"""A formulation together with the model's true functions, in floating point, for SCIP.

A nonlinear row g(x) ≤ 0 of a disjunct Y becomes g(x) ≤ s, where the slack s is zero if Y holds.
A function that may have no value elsewhere takes a stand-in t for its argument. The bounds of t
are the argument's range in Y, and t equals the argument if Y holds. So it needs no ε.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..exact.polyhedra.polyhedron import Affine
from ..inference.intervals import (
    ALL,
    INF,
    POSITIVE,
    End,
    Range,
    image,
    meet,
    plus,
    signed,
    size_of,
    times,
)
from ..inference.occurrences import Occurrences, declared_range, place_of
from ..inference.propagation import HUGE
from ..model.atoms import Atom
from ..model.disjunctions import walk
from ..model.expressions import Expr
from ..model.terms import Term
from ..rational import ONE, Q, to_float
from ..reformulate.formulation import Formulation
from .audit import FEASIBILITY, Point, Values

MODERATE = 10**6  # the values that a function may take outside its disjunct
CLEAR = Q(1, 10**8)  # of a pole, since SCIP takes 1e-9 for zero


class Sum(NamedTuple):
    """Over the columns, and then the nodes."""

    terms: dict[int, float]
    constant: float


class Value(NamedTuple):
    """A sum, with its range whether or not its disjunct holds."""

    sum: Sum
    ends: Range


class Node(NamedTuple):
    """A function of sums; or with no arguments, a new variable or binary within `ends`."""

    function: str
    arguments: tuple[Sum, ...] = ()
    parameter: float = 0.0
    ends: tuple[float, float] = (-INF, INF)

    def applied(self, library: Any, a: Any, b: Any) -> Any:
        """On its first and last argument, in a library's expressions. None has min or max."""
        match self.function:
            case "log" | "exp":
                return getattr(library, self.function)(a)
            case "base":
                return library.exp(math.log(self.parameter) * a)
            case "power":
                return a ** (int(self.parameter) if self.parameter % 1 == 0 else self.parameter)
            case "abs":
                return abs(a)
            case "product":
                return a * b
        return 0.5 * (a + b + (1 if self.function == "max" else -1) * abs(a - b))


class Condition(NamedTuple):
    """`weight · body (sense) 0`, if `switch` is 1 or absent. The body is always within `ends`."""

    body: Sum
    sense: str
    switch: Sum | None
    ends: tuple[float, float]
    weight: float


class Functions(NamedTuple):
    nodes: list[Node]
    conditions: list[Condition]
    objective: Sum | None  # the true one, less the formulation's


def true_functions(
    formulation: Formulation, near: Values | None = None, objective: bool = True
) -> Functions:
    """`near` is an earlier point, at which each row gets the weight that its check asks for."""
    return _Translator(formulation, near).functions(objective)


def _floats(r: Range) -> tuple[float, float]:
    return to_float(r[0]), to_float(r[1])


class _Translator:
    def __init__(self, formulation: Formulation, near: Values | None) -> None:
        self.formulation, self.point = formulation, near and Point(near)
        self.terms: Occurrences = formulation.model.lineage.approximation.occurrences
        self.nodes, self.conditions = list[Node](), list[Condition]()
        self.known: dict[tuple[str, str], Value] = {}
        self.indices: dict[str, int] = {}

    def functions(self, objective: bool) -> Functions:
        model, goal = self.terms.model, None
        for path, block in walk(model):
            for row in block.constraints if place_of(path) in self.terms.found else ():
                if not row.body.is_linear:
                    body, ends = self._sum(row.body, place := place_of(path))
                    weight = self._weight(row.body, place)
                    self._require(body, row.sense, self._switch(place), ends, weight)
        objective = objective and bool(self.terms.found)
        if objective and model.objective is not None and not model.objective.is_linear:
            linear = self.formulation.objective
            goal = _added(self._sum(model.objective, "")[0], -1.0, sum_of(linear))
        return Functions(self.nodes, self.conditions, goal)

    def _weight(self, h: Expr, place: str) -> float:
        """SCIP's tolerance is absolute, so a row of small or large numbers is rescaled."""
        if self.point and (play := self.point.measured(h)[1]) > 0:
            return min(max(FEASIBILITY / play, 1e-9), 1e9)
        found = self.terms.found[place]
        ranges = (
            found[x.key].extent if isinstance(x, Term) else declared_range(x) for x in h.terms
        )
        sizes = (size_of(times((a, a), r)) for a, r in zip(h.terms.values(), ranges, strict=True))
        size = to_float(max(abs(h.constant), *sizes))
        return 1 / size if 1e-12 < size < 1 else min(1.0, 1e3 / to_float(abs(h.constant) or ONE))

    def _switch(self, place: str) -> Sum | None:
        return sum_of(self.formulation.coordinates[place]) if place else None

    def _require(
        self, body: Sum, sense: str, switch: Sum | None, ends: Range, weight: float = 1.0
    ) -> None:
        self.conditions.append(Condition(body, sense, switch, _floats(ends), weight))

    def _node(self, node: Node) -> Sum:
        """Equal ones are one, so that SCIP sees what disjuncts have in common."""
        key = repr(node) if node.arguments else str(len(self.nodes))
        if key not in self.indices:
            self.indices[key] = len(self.formulation.polyhedron.columns) + len(self.nodes)
            self.nodes.append(node)
        return Sum({self.indices[key]: 1.0}, 0.0)

    def _variable(self, ends: Range) -> Value:
        return Value(self._node(Node("variable", ends=_floats(ends))), ends)

    def _tie(self, a: Value, sense: str, b: Value, switch: Sum | None, weight: float = 1) -> None:
        body = _added(_added(Sum({}, 0.0), 1.0, a.sum), -1.0, b.sum)
        self._require(body, sense, switch, plus(a.ends, signed(-1, b.ends)), weight)

    def _cases(self, switch: Sum | None) -> list[Sum]:
        """Two binaries, of which one is 1 if the switch is."""
        a, b = (self._node(Node("binary", ends=(0, 1))) for _ in range(2))
        total = _added(_added(Sum({}, 0.0), 1.0, a), 1.0, b)
        self._require(_added(total, -1.0, switch or Sum({}, 1.0)), "==", None, ALL)
        return [a, b]

    def _sum(self, h: Expr, place: str) -> Value:
        total = Sum({}, to_float(h.constant))
        ends: Range = (h.constant, h.constant)
        for x, a in h.terms.items():
            part, reach = self._atom(x, place)
            total, ends = _added(total, to_float(a), part), plus(ends, times((a, a), reach))
        return Value(total, ends)

    def _atom(self, x: Atom, place: str) -> Value:
        if not isinstance(x, Term):
            known = self.formulation.model.atoms[x.name]
            return Value(sum_of(self.formulation.coordinates[x.name]), declared_range(known))
        if (place, x.key) not in self.known:
            one = self.terms.found[place][x.key]
            values = [self._sum(h, place) for h in x.arguments]
            found = self._applied(x, values, one.arguments, self._switch(place))
            self.known[place, x.key] = found if place else found._replace(ends=one.extent)
        return self.known[place, x.key]

    def _applied(
        self, term: Term, values: list[Value], ranges: Sequence[Range], switch: Sum | None
    ) -> Value:
        """`ranges` are those of the arguments if the switch is on."""
        function, size = term.function, size_of(image(term, [v.ends for v in values]))
        if function == "ratio":
            inverse = Term("power", term.arguments[1], parameter=-ONE)
            values[1] = self._applied(inverse, values[1:], ranges[1:], switch)
            product = Term("product", *term.arguments)
            return self._applied(product, values, (ranges[0], values[1].ends), switch)
        if function in ("min", "max") and max(size_of(v.ends) for v in values) > MODERATE:
            # The form with abs would subtract large numbers.
            w = self._variable(image(term, [v.ends for v in values]))
            for value, case in zip(values, self._cases(None), strict=True):
                self._tie(w, ">=" if function == "max" else "<=", value, None)
                self._tie(w, "==", value, case)
            return w
        if term.has_pole and term.is_signed and ranges[0][0] < 0 < ranges[0][1]:
            w, sides = self._variable(ALL), (POSITIVE, signed(-1, POSITIVE))
            for side, case in zip(sides, self._cases(switch), strict=True):
                self._tie(w, "==", self._applied(term, values, [meet(ranges[0], side)], case), case)
            return w
        low, high = values[0].ends
        outside = (term.has_pole and low <= 0 <= high) or (low < 0 and not term.is_signed)
        large = switch is not None and size > (MODERATE**2 if function == "product" else MODERATE)
        # SCIP folds a root of a power into one power, and loses the sign.
        folded = function == "power" and not (term.is_signed or term.arguments[0].is_linear)
        if outside or large or folded:
            pairs = zip(values, ranges, strict=True)
            values = [self._stand_in(term, value, ends, switch) for value, ends in pairs]
        node = Node(function, tuple(v.sum for v in values), to_float(term.parameter))
        return Value(self._node(node), image(term, [v.ends for v in values]))

    def _stand_in(self, term: Term, value: Value, ends: Range, switch: Sum | None) -> Value:
        if term.has_pole:  # SCIP's reductions go wrong on a range that touches it
            h, sign = term.arguments[0], 1 if ends[1] > 0 else -1
            whole = h.is_linear and all(getattr(x, "integer", True) for x in h.terms)
            whole = whole and all(a.denominator == 1 for a in (h.constant, *h.terms.values()))
            low, high = (max(end, ONE if whole else CLEAR) for end in signed(sign, ends))
            ends = signed(sign, (low, high))
        t, size = self._variable(ends), to_float(size_of(ends))
        self._tie(value, "==", t, switch, 1 / size if 0 < size < 1 else 1.0)
        return t


def sum_of(f: Affine) -> Sum:
    return Sum({j: to_float(a) for j, a in f.terms.items()}, to_float(f.constant))


def _added(total: Sum, factor: float, part: Sum) -> Sum:
    """This takes over the terms of `total`."""
    for j, a in part.terms.items():
        total.terms[j] = total.terms.get(j, 0.0) + factor * a
    return Sum(total.terms, total.constant + factor * part.constant)


def out_of_reach(terms: Occurrences, values: Values | None) -> str | None:
    """A term that keeps SCIP from proving that a point is optimal, or that there is none."""
    point = values and Point(values)
    for place, here in terms.found.items():
        for one in here.values():
            t, size = one.arguments[-1], max(one.extent[0], -one.extent[1])
            if _is_extreme(one.term, size_of(t), size) or not (point or one.is_whole):
                return one.term.name
            if values and point and (not place or values[place]):
                sums = (*one.term.arguments, Expr({one.term: ONE}))
                *arguments, value = (abs(point.measured(h)[0]) for h in sums)
                if _is_extreme(one.term, arguments[-1], max(value, 1000 * max(arguments))):
                    return one.term.name
    return None


def _is_extreme(term: Term, argument: End, size: End) -> bool:
    return size >= HUGE or (term.has_pole and argument < 2 * CLEAR)
