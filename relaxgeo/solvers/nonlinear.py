"""A formulation together with the model's true functions, in floating point, for SCIP.

A nonlinear row g(x) ≤ 0 of a disjunct Y becomes g(x) ≤ s, where the slack s is zero if Y holds.
A function that may have no value elsewhere takes a stand-in t for its argument. The bounds of t
are the argument's range in Y, and t equals the argument if Y holds. So it needs no ε.
"""

from typing import NamedTuple

from ..exact.polyhedra.polyhedron import Affine
from ..inference.intervals import INF, Range, image, is_closed, join, plus, size_of, times
from ..inference.occurrences import Occurrence, Occurrences, declared_range, place_of
from ..model.atoms import Atom
from ..model.disjunctions import walk
from ..model.expressions import Expr
from ..model.terms import Term
from ..rational import ONE, Q, to_float
from ..reformulate.formulation import Formulation
from .audit import FEASIBILITY, Point, Values

MODERATE = 10**6  # the values that a function may take outside its disjunct
NEAR, FAR = 1e-8, 1e15  # SCIP keeps 1e-9 from a pole, and 1e20 is its infinity


class Sum(NamedTuple):
    """Over the columns, and then the nodes."""

    terms: dict[int, float]
    constant: float


class Node(NamedTuple):
    """A function of sums; or with no arguments, a new variable within `ends`."""

    function: str
    arguments: tuple[Sum, ...] = ()
    parameter: float = 0.0
    ends: tuple[float, float] = (-INF, INF)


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


def true_functions(formulation: Formulation, near: Values | None = None) -> Functions:
    """`near` is an earlier point, at which each row gets the weight that its check asks for."""
    return _Translator(formulation, near).functions()


def _floats(r: Range) -> tuple[float, float]:
    return to_float(r[0]), to_float(r[1])


class _Translator:
    def __init__(self, formulation: Formulation, near: Values | None) -> None:
        self.formulation, self.point = formulation, near and Point(near)
        self.terms: Occurrences = formulation.model.lineage.approximation.occurrences
        self.nodes, self.conditions = list[Node](), list[Condition]()
        self.known: dict[tuple[str, str], tuple[Sum, Range]] = {}
        self.indices: dict[str, int] = {}

    def functions(self) -> Functions:
        model, goal = self.terms.model, None
        for path, block in walk(model):
            for row in block.constraints if place_of(path) in self.terms.found else ():
                if not row.body.is_linear:
                    body, ends = self._sum(row.body, place := place_of(path))
                    self._require(body, row.sense, place, ends, self._weight(row.body, place))
        if model.objective is not None and not model.objective.is_linear and self.terms.found:
            linear = self.formulation.objective
            goal = _added(self._sum(model.objective, "")[0], -1.0, _sum_of(linear))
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

    def _require(self, body: Sum, sense: str, place: str, ends: Range, weight: float) -> None:
        switch = _sum_of(self.formulation.coordinates[place]) if place else None
        self.conditions.append(Condition(body, sense, switch, _floats(ends), weight))

    def _node(self, node: Node) -> Sum:
        """Equal ones are one, so that SCIP sees what disjuncts have in common."""
        key = repr(node) if node.arguments else str(len(self.nodes))
        if key not in self.indices:
            self.indices[key] = len(self.formulation.polyhedron.columns) + len(self.nodes)
            self.nodes.append(node)
        return Sum({self.indices[key]: 1.0}, 0.0)

    def _sum(self, h: Expr, place: str) -> tuple[Sum, Range]:
        """With its range whether or not the place holds."""
        total = Sum({}, to_float(h.constant))
        ends: Range = (h.constant, h.constant)
        for x, a in h.terms.items():
            part, reach = self._atom(x, place)
            total, ends = _added(total, to_float(a), part), plus(ends, times((a, a), reach))
        return total, ends

    def _atom(self, x: Atom, place: str) -> tuple[Sum, Range]:
        if not isinstance(x, Term):
            known = self.formulation.model.atoms[x.name]
            return _sum_of(self.formulation.coordinates[x.name]), declared_range(known)
        if (place, x.key) not in self.known:
            one = self.terms.found[place][x.key]
            sums, ends = map(list, zip(*(self._sum(h, place) for h in x.arguments), strict=True))
            if place and not _is_harmless(x, ends):
                sums[-1], ends[-1] = self._stand_in(one, sums[-1], ends[-1], place)
            node = self._node(Node(x.function, tuple(sums), to_float(x.parameter)))
            self.known[place, x.key] = node, image(x, ends) if place else one.extent
        return self.known[place, x.key]

    def _stand_in(self, one: Occurrence, h: Sum, reach: Range, place: str) -> tuple[Sum, Range]:
        ends = one.arguments[-1]
        size = to_float(size_of(ends))
        if one.term.has_pole and size < 1e-6:
            ends = join([ends, (Q(1, 10**6), ONE / 10**6)])  # some value must be allowed
        t = self._node(Node("variable", ends=_floats(ends)))
        spread = plus(reach, (-ends[1], -ends[0]))
        self._require(_added(h, -1.0, t), "==", place, spread, 1 / size if 0 < size < 1 else 1.0)
        return t, ends


def _is_harmless(term: Term, arguments: list[Range]) -> bool:
    """Whether a term has a moderate value wherever its arguments may be."""
    low, high = arguments[-1]
    if term.function in ("product", "abs", "min", "max"):
        return True
    if (low < 0 and not term.is_signed) or (term.has_pole and low <= 0 <= high):
        return False
    ends = image(term, arguments)
    return is_closed(ends) and size_of(ends) <= MODERATE


def _sum_of(f: Affine) -> Sum:
    return Sum({j: to_float(a) for j, a in f.terms.items()}, to_float(f.constant))


def _added(total: Sum, factor: float, part: Sum) -> Sum:
    """This takes over the terms of `total`."""
    for j, a in part.terms.items():
        total.terms[j] = total.terms.get(j, 0.0) + factor * a
    return Sum(total.terms, total.constant + factor * part.constant)


def out_of_reach(terms: Occurrences, values: Values | None) -> str | None:
    """A term that is too near its pole, or too large, for SCIP: at a point, or everywhere."""
    point = values and Point(values)
    for place, here in terms.found.items():
        for one in here.values() if not (values and place) or values[place] else ():
            if point:
                t = abs(point.measured(one.term.arguments[-1])[0])
                size = abs(point.measured(Expr({one.term: ONE}))[0])
            else:
                t, size = _floats((size_of(one.arguments[-1]), max(one.extent[0], -one.extent[1])))
            if (one.term.has_pole and t < NEAR) or size >= FAR:
                return one.term.name
    return None
