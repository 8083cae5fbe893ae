"""Sets of nodes that a source cannot reach with a flow of one, in floating point."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ..effort import checkpoint
from ..exact.polyhedra.polyhedron import Affine
from ..rational import to_float

UNIT = 100_000  # SciPy's maximum flow takes whole capacities
NEARLY = 0.999


class Network:
    """An arc has a tail, a head, and a capacity that is a function of the columns.

    The source is the last node.
    """

    def __init__(self, arcs: Sequence[tuple[int, int, Affine]], source: int, columns: int) -> None:
        self._source = source
        tails, heads, capacities = zip(*arcs, strict=True)
        self._tails, self._heads = np.array(tails, np.int32), np.array(heads, np.int32)
        self._constants = np.array([to_float(f.constant) for f in capacities])
        terms = [(k, j, to_float(a)) for k, f in enumerate(capacities) for j, a in f.terms.items()]
        rows, places, values = zip(*terms, strict=True)
        self._slopes = csr_matrix((values, (rows, places)), shape=(len(arcs), columns))

    def poorly_connected(self, x: Any) -> Iterator[list[int]]:
        """At that point. Each set is the smallest side of a minimum cut to one node."""
        source, capacities = self._source, self._constants + self._slopes @ np.asarray(x)
        used = capacities > 0
        whole = np.rint(UNIT * np.minimum(capacities[used], 1)).astype(np.int32)
        ends = self._tails[used], self._heads[used]
        graph = csr_matrix((whole, ends), shape=(source + 1, source + 1))
        found: set[int] = set()
        for sink in range(source):
            checkpoint()
            if sink in found:
                continue
            best = maximum_flow(graph, source, sink)
            if best.flow_value < NEARLY * UNIT:
                residual = (graph - best.flow) > 0
                members = breadth_first_order(residual.T, sink, return_predecessors=False).tolist()
                found.update(members)
                yield sorted(members)
