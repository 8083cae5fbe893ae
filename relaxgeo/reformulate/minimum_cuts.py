"""Sets of nodes that a source cannot reach with a flow of one, in floating point."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ..effort import checkpoint

UNIT = 100_000  # SciPy's maximum flow takes whole capacities
NEARLY = 0.999


def poorly_connected(
    capacities: Mapping[tuple[int, int], float], source: int
) -> Iterator[list[int]]:
    """The source is the last node. Each set is the smallest side of a minimum cut to one node."""
    tails, heads = ([arc[end] for arc in capacities] for end in (0, 1))
    whole = np.array([round(UNIT * min(value, 1)) for value in capacities.values()], np.int32)
    ends = np.array(tails, np.int32), np.array(heads, np.int32)
    graph = csr_matrix((whole, ends), shape=(source + 1, source + 1))
    found: set[int] = set()
    for sink in range(source):
        checkpoint()
        if (
            sink not in found
            and (best := maximum_flow(graph, source, sink)).flow_value < NEARLY * UNIT
        ):
            residual = (graph - best.flow) > 0
            members = breadth_first_order(residual.T, sink, return_predecessors=False).tolist()
            found.update(members)
            yield sorted(members)
