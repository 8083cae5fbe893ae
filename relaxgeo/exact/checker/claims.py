"""Claims that carry all their evidence, and so can be checked with nothing else at hand."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ...errors import CertificateError, listing
from ...rational import ONE, Q, exact_text, linear_text, short_text
from ..polyhedra.bodies import Body
from ..polyhedra.planar import Region
from ..polyhedra.polyhedron import Affine, Polyhedron, Row, Vector, affine_sum, coordinate
from .evidence import ContainmentProof, Counterexample, ShadowProof, SolidProof
from .rules import Projection, check_containment, check_shadow
from .solids import check_solid


@dataclass(frozen=True, eq=False)
class Subject:
    """A polyhedron, and the named functions of its columns that claims speak of."""

    label: str
    polyhedron: Polyhedron
    names: Mapping[str, Affine]
    approximate: bool
    recipe: Any  # how to make it again from a model

    @cached_property
    def digest(self) -> str:
        """A SHA-256 that depends on the order of neither rows nor columns."""
        p = self.polyhedron

        def by_name(terms: Vector, number: Q) -> list[Any]:
            return [
                sorted((p.columns[j], exact_text(a)) for j, a in terms.items()),
                exact_text(number),
            ]

        ends = [["" if v is None else exact_text(v) for v in side] for side in (p.lower, p.upper)]
        content = [
            sorted(zip(p.columns, *ends, strict=True)),
            sorted([*by_name(row.terms, row.bound), row.equality] for row in p.rows),
            sorted([name, *by_name(*function)] for name, function in self.names.items()),
        ]
        return hashlib.sha256(json.dumps(content, separators=(",", ":")).encode()).hexdigest()

    def __str__(self) -> str:
        return self.label + (" (approximate: linearized)" if self.approximate else "")


class Combination(NamedTuple):
    """An axis, as an affine function of names."""

    terms: Mapping[str, Q]
    constant: Q

    def __str__(self) -> str:
        return linear_text(self.terms.items(), self.constant, most=6)


def _functions(subject: Subject, axes: Sequence[Combination]) -> list[Affine]:
    names = subject.names
    if not all(axis.terms.keys() <= names.keys() for axis in axes):
        raise CertificateError(
            "An axis uses a name that is none of the model's own, as a nonlinear objective does. "
            "Give that objective a variable, with a row that sets it, and use this as the axis."
        )
    return [affine_sum(((w, names[n]) for n, w in f.terms.items()), f.constant) for f in axes]


class SolidClaim(NamedTuple):
    subject: Subject
    axes: tuple[Combination, ...]
    body: Body
    proof: SolidProof

    def check(self) -> None:
        axes = _functions(self.subject, self.axes)
        check_solid(self.subject.polyhedron, axes, self.body, self.proof)

    def __str__(self) -> str:
        head = f"the solid of {self.subject} on ({', '.join(map(str, self.axes))})"
        verb = "has" if self.body.vertices else "is"
        return f"{head} {verb} {self.body.shape()}, with volume {short_text(self.body.volume)}"


class ShadowClaim(NamedTuple):
    subject: Subject
    axes: tuple[Combination, Combination]
    region: Region
    proof: ShadowProof

    def check(self) -> None:
        a, b = _functions(self.subject, self.axes)
        check_shadow(self.subject.polyhedron, (a, b), self.region, self.proof)

    @property
    def label(self) -> str:
        return f"the shadow of {self.subject} on ({self.axes[0]}, {self.axes[1]})"

    def __str__(self) -> str:
        kind = self.region.kind
        shape = {"polygon": f"a polygon with {len(self.region.vertices)} vertices"}.get(kind)
        shape = shape or (f"a {kind}" if kind in ("point", "segment") else kind)
        return f"{self.label} is {shape}, of area {short_text(self.region.area)}"


def polygon_projection(region: Region) -> Projection:
    rows = [Row({j: a for j, a in enumerate(s.normal) if a}, s.bound) for s in region.sides]
    polyhedron = Polyhedron.of_rows(("a", "b"), rows or [Row({}, ONE if region.vertices else -ONE)])
    return Projection(polyhedron, (coordinate(0), coordinate(1)))


def shared_names(outer: Subject, inner: Subject) -> list[str]:
    return sorted(outer.names.keys() & inner.names.keys())


def projections(outer: Subject, inner: Subject) -> tuple[Projection, Projection]:
    names = shared_names(outer, inner)
    first, second = (Projection(s.polyhedron, [s.names[n] for n in names]) for s in (outer, inner))
    return first, second


class ContainmentClaim(NamedTuple):
    """Between two subjects in the names that both know, or between two shadows."""

    outer: Subject | ShadowClaim
    inner: Subject | ShadowClaim
    proof: ContainmentProof

    @property
    def status(self) -> str:
        return "refuted" if isinstance(self.proof, Counterexample) else "proved"

    def space(self) -> tuple[list[str], Projection, Projection]:
        outer, inner = self.outer, self.inner
        if isinstance(outer, Subject) and isinstance(inner, Subject):
            return (shared_names(outer, inner), *projections(outer, inner))
        if isinstance(outer, Subject) or isinstance(inner, Subject) or outer.axes != inner.axes:
            raise CertificateError("The two sides of a containment lie in different spaces.")
        regions = polygon_projection(outer.region), polygon_projection(inner.region)
        return ([str(axis) for axis in outer.axes], *regions)

    def witness(self) -> dict[str, Q] | None:
        if not isinstance(self.proof, Counterexample):
            return None
        names, _, inner = self.space()
        return {n: f.at(self.proof.point) for n, f in zip(names, inner.functions, strict=True)}

    def check(self) -> None:
        for side in (self.outer, self.inner):
            if isinstance(side, ShadowClaim):
                side.check()
        check_containment(*self.space()[1:], self.proof)

    def __str__(self) -> str:
        inner, outer = (
            s.label if isinstance(s, ShadowClaim) else s for s in (self.inner, self.outer)
        )
        verb = "lies" if self.status == "proved" else "does not lie"
        text = f"{inner} {verb} inside {outer}"
        if isinstance(outer, Subject):
            text += f", in the space of {listing(self.space()[0], 8)}"
        return text


Claim = ShadowClaim | SolidClaim | ContainmentClaim
