"""The multicommodity reformulation (Rardin and Choe; Krarup and Bilde).

A flow x is a sum of simple paths and cycles. So each sink k, which takes at most d, has a flow f of
its own, made of the paths that end there:

    f conserves flow, and brings k its amount,    Σ_k f ≤ x,    f ≤ d · y  on an arc that y opens.

Every solution has such flows, and the model's rows all stay, so the solutions are the same. That
also holds for the paths' last stretches, inside any set of nodes around k (Van Vyve and Wolsey).
"""

import warnings
from collections import defaultdict, deque
from collections.abc import Iterator

from ..effort import activity, checkpoint, collector_paused
from ..errors import Note, listing
from ..inference.commodities import Found, Network, Sink, find_networks
from ..inference.networks import Arc, Node
from ..model.constraints import Constraint, Origin
from ..model.expressions import Expr, sum_of
from ..model.gdp import AnyModel, Model, Namer, checked_model, once_per_model
from ..model.patterns import family
from ..model.variables import Var

NAME = "multicommodity"
MOST_FLOWS = 40_000  # pairs of a sink and an arc, in all networks together
MOST_TOLD = 3  # kinds of network that the note describes

Region = dict[Node, None]  # the nodes around a sink, at which its flow is conserved


def multicommodity(model: AnyModel) -> Model:
    """Split the flow of each fixed-charge network by sink: the multicommodity reformulation.

    Parameters
    ----------
    model
        An `rg.Model`, or a model of Pyomo, gurobipy, PuLP, linopy, CVXPY, highspy or PySCIPOpt.
        Its global rows are searched for networks. The switch of an arc may be a big-M row, an
        indicator or a disjunction.

    Returns
    -------
    Model
        With the same solutions in your names. Its `notes` say what was found. A model with
        nothing to split comes back as it is, with a note.

    Raises
    ------
    InputError
        If the argument is no model.

    Examples
    --------
    >>> import relaxgeo as rg
    >>> a, b, stock = (rg.Var(name, 0) for name in ("a", "b", "stock"))
    >>> y, z = (rg.Var(name, 0, 1, integer=True) for name in "yz")
    >>> rows = [a - stock == 2, stock + b == 3, a <= 100 * y, b <= 100 * z]
    >>> split = rg.multicommodity(rg.Model(rows, minimize=10 * y + 10 * z + stock))
    >>> rg.solve(rg.formulate(split, "plain"), relax=True).objective
    13.0
    """
    model = checked_model(model, NAME)
    if not has_network(model):
        warnings.warn(f"There is no network to split in {model.name or 'the model'}.", Note, 2)
        return model
    networks, always_open = _networks_of(model)
    with collector_paused(), activity("Splitting flows"):
        regions, is_whole = _regions(networks)
        split = _Split(model)
        for sink, region in regions:
            split.add_commodity(sink, region)
        split.add_capacities()
        for name, opener in always_open:
            split.add(opener >= 1, f"open[{name}]", f"since {name} has a flow")
        return model.rewritten(
            (NAME,),
            model.constraints,
            split.rows,
            model.disjunctions,
            model.propositions,
            form=NAME,
            notes=(*model.notes, _note(networks, is_whole)),
        )


def has_network(model: Model) -> bool:
    return (NAME,) not in model.lineage.steps and bool(_networks_of(model).networks)


@once_per_model
def _networks_of(model: Model) -> Found:
    with collector_paused(), activity("Looking for networks"):
        return find_networks(model)


def _regions(networks: list[Network]) -> tuple[list[tuple[Sink, Region]], bool]:
    """Each sink's region, and whether all are whole. What one leaves of its share, others get."""
    sinks = [(sink, network) for network in networks for sink in network.sinks]
    whole, left = [], MOST_FLOWS
    for sink, network in sinks:
        region, is_whole = _region(sink, network, left)
        left -= _size(region)
        if not is_whole or left < 0:
            break
        whole.append((sink, region))
    else:
        return whole, True
    near, left, served = [], MOST_FLOWS, set()
    sinks.sort(key=lambda pair: len(pair[1].nodes))
    for done, (sink, network) in enumerate(sinks):
        share = left // (len(sinks) - done)
        # Each node may have one sink beyond its share, which is no more than the model's size.
        if sink.node not in served or len(sink.node.entering) <= share:
            region, _ = _region(sink, network, share)
            left -= min(_size(region), share)
            near.append((sink, region))
            served.add(sink.node)
    return near, False


def _size(region: Region) -> int:
    return sum(len(node.entering) for node in region)


def _region(sink: Sink, network: Network, most: int) -> tuple[Region, bool]:
    """The nodes that lead to a sink, nearest first, with at most that many arcs into them."""
    checkpoint()
    region: Region = {sink.node: None}
    queue, size, is_whole = deque(region), len(sink.node.entering), True
    while queue:
        for arc in queue.popleft().entering:
            if (tail := arc.tail) is None or tail in region or tail not in network.nodes:
                continue
            if size + len(tail.entering) > most:
                is_whole = False
            else:
                region[tail] = None
                queue.append(tail)
                size += len(tail.entering)
    return region, is_whole


class _Split:
    def __init__(self, model: Model) -> None:
        self.rows: list[Constraint] = []
        self._fresh = Namer(model)
        self._parts: dict[Arc, list[Expr]] = defaultdict(list)

    def add(self, row: Constraint, name: str, why: str) -> None:
        origin = Origin("{row}, {source}", why, redundant=True)
        self.rows.append(Constraint(row.body, row.sense, self._fresh(name), origin))

    def add_commodity(self, sink: Sink, region: Region) -> None:
        checkpoint()
        why = f"for the flow to {sink.name}"
        arcs = [arc for node in region for arc in node.entering if arc.tail is not sink.node]
        takes_all = _takes_all(sink)
        flows: dict[Arc, Expr] = {}
        excess: dict[Node, list[Expr]] = defaultdict(list)
        for arc in arcs:
            assert arc.head is not None
            if takes_all and arc.head is sink.node:
                assert arc.capacity is not None
                flows[arc] = arc.capacity
            else:
                flows[arc] = Var(self._fresh(f"part[{arc.name},{sink.name}]"), 0, sink.most)
                self._parts[arc].append(flows[arc])
                excess[arc.head].append(flows[arc])
            if arc.tail is not None and arc.tail in region:
                excess[arc.tail].append(-flows[arc])
        for node, terms in excess.items():
            amount = sink.amount if node is sink.node else 0
            self.add(sum_of(terms) == amount, f"conserve[{node.balance.name},{sink.name}]", why)
        for opener, group in _gated_groups(arcs, region):
            row = sum_of([flows[arc] for arc in group]) <= sink.most * opener
            self.add(row, f"switch[{group[0].name},{sink.name}]", why)

    def add_capacities(self) -> None:
        for arc, parts in self._parts.items():
            if arc.capacity is not None:
                why = f"for the parts of {arc.name}"
                self.add(sum_of(parts) <= arc.capacity, f"parts[{arc.name}]", why)


def _takes_all(sink: Sink) -> bool:
    """Whether the arcs into its node carry its flow alone, and so need no new columns."""
    node = sink.node
    if node.leaving or not all(arc.is_exact and arc.column is not None for arc in node.entering):
        return False
    return node.low == 0 if sink.amount.terms else node.low == node.high


def _gated_groups(arcs: list[Arc], region: Region) -> Iterator[tuple[Expr, list[Arc]]]:
    """Arcs with one opener that share an end or are opposite, so that a path uses at most one."""
    gated: dict[object, tuple[Expr, dict[Arc, None]]] = {}
    for arc in arcs:
        for gate in arc.gates:
            key = gate.opener.shape(), gate.opener.constant
            gated.setdefault(key, (gate.opener, {}))[1][arc] = None
    for opener, members in gated.values():
        groups: dict[object, list[Arc]] = defaultdict(list)
        for arc in members:
            tail = arc.tail if arc.tail in region else None
            for ends in (("from", tail), ("to", arc.head), frozenset((tail, arc.head))):
                groups[ends].append(arc)
        covered: set[Arc] = set()
        for group in sorted(groups.values(), key=len, reverse=True):
            if not covered.issuperset(group):
                covered.update(group)
                yield opener, group


def _note(networks: list[Network], is_whole: bool) -> str:
    kinds: dict[tuple[str, ...], list[Network]] = defaultdict(list)
    for network in networks:
        openers = (gate.opener for arc in network.switched for gate in arc.gates)
        families = {family(x.name) for opener in openers for x in opener.terms}
        kinds[tuple(sorted(families))].append(network)
    told = [_description(group, families) for families, group in kinds.items()]
    if len(told) > MOST_TOLD:
        rest = sum(map(len, list(kinds.values())[MOST_TOLD:]))
        told[MOST_TOLD:] = [f"and {rest:,} more"]
    note = f"{NAME} split {'; '.join(told)}."
    if not is_whole:
        note += (
            f" The whole split would have over {MOST_FLOWS:,} flows, "
            "so each sink has only the arcs near it."
        )
    return note


def _description(networks: list[Network], families: tuple[str, ...]) -> str:
    nodes = _counted(sum(len(network.nodes) for network in networks), "node")
    sinks = _counted(sum(len(network.sinks) for network in networks), "sink")
    arcs = _counted(sum(len(network.switched) for network in networks), "arc")
    names = listing((f"`{name}`" for name in families), 3)
    verb = "opens" if len(families) == 1 else "open"
    # A node that hangs on the outside alone, as a customer of facilities does, is no network more.
    count = sum(len(network.nodes) > 1 for network in networks)
    what = "a network of" if count <= 1 else f"{count:,} networks with a total of"
    return f"{what} {nodes}, {sinks}, and {arcs} that {names} {verb}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
