"""All vertices and rays of a polyhedron, by cddlib in rational arithmetic."""

import importlib.util
import sys
from fractions import Fraction
from typing import Any

from ...effort import activity
from ...errors import LimitError, SolverError, missing_extra
from ...isolation import isolated
from ...rational import ONE, Q, to_fraction
from ..polyhedra.polyhedron import Polyhedron, Row, Vector, negated

MAX_ENTRIES = 20_000_000  # cddlib's matrices are dense


def require_cdd(what: str) -> None:
    if importlib.util.find_spec("cdd") is None:
        headers = "brew install cddlib" if sys.platform == "darwin" else None
        headers = headers or "sudo apt-get install libcdd-dev libgmp-dev"
        raise missing_extra(what, "cdd", "" if sys.platform == "win32" else f"{headers} && ")


def dense_rows(polyhedron: Polyhedron) -> tuple[list[list[Fraction]], set[int]]:
    """cddlib's rows [b, -a] for b - a·x >= 0, and which of them are equalities."""
    # With the row 1 >= 0, cddlib never takes the input for a cone and omits its apex.
    rows, width = [*polyhedron.all_rows(), Row({}, ONE)], len(polyhedron.columns)
    if len(rows) * width > MAX_ENTRIES:
        raise LimitError(
            f"cddlib would need a dense matrix of {len(rows):,} by {width:,}, over the limit of "
            f"{MAX_ENTRIES:,} entries. For a shadow use the route 'lp', and for a file MPS or LP."
        )
    array = [[to_fraction(row.bound)] + [Fraction(0)] * width for row in rows]
    for entries, row in zip(array, rows, strict=True):
        for j, a in row.terms.items():
            entries[j + 1] = to_fraction(-a)
    return array, {i for i, row in enumerate(rows) if row.equality}


def generators(polyhedron: Polyhedron) -> tuple[list[Vector], list[Vector]]:
    """Points and rays that span the polyhedron. A line is two rays."""
    require_cdd("The route 'vertex'")
    try:
        with activity("Enumerating vertices"):
            array, lines = isolated("cddlib", _by_cdd, *dense_rows(polyhedron))
    except SolverError as error:
        raise SolverError(f"{error} Use the route 'lp'.") from None
    points, rays = [], []
    for i, (lead, *entries) in enumerate(array):
        vector = {j: Q(a) / Q(lead or 1) for j, a in enumerate(entries) if a}
        if lead:
            points.append(vector)
        else:
            rays += [vector, negated(vector)] if i in lines else [vector]
    return points or ([{}] if rays else []), rays


def _by_cdd(array: list[list[Fraction]], equalities: set[int]) -> tuple[Any, Any]:
    import cdd.gmp

    matrix = cdd.gmp.matrix_from_array(array, lin_set=equalities, rep_type=cdd.RepType.INEQUALITY)
    found = cdd.gmp.copy_generators(cdd.gmp.polyhedron_from_matrix(matrix))
    return found.array, found.lin_set
