"""Rows for jobs that share a machine: the half cuts of Applegate and Cook, after Dyer and Wolsey.

Job j runs from s_j for p_j, and y_ij = 1 puts job i before it. No two overlap. So those before j
fit between the earliest release r and its start, and those after it between its end and the
makespan C, less the shortest tail q:

    s_j ≥ r + Σ_i p_i y_ij,        s_j + p_j + Σ_i p_i y_ji + q ≤ C.

In place of r and C may stand any variable or number that all the jobs come after, or before.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import permutations
from typing import Any, NamedTuple

from ..effort import checkpoint
from ..errors import CertificateError, listing
from ..exact.polyhedra.polyhedron import Row
from ..inference.precedences import ORIGIN, Precedence, Precedences, precedences_of
from ..model.gdp import Model, once_per_model
from ..rational import ONE, ZERO, Q, exact_text, parse
from .cut_rows import cuts_of, is_violated, row_over
from .formulation import Formulation

NAME = "sequencing"
FEWEST = 3  # jobs on a machine
MOST_ANCHORS = 3  # at each end of a machine, beside the origin
REUSE = 4  # times, on average, that a pair of jobs may be on the machines

Pairs = Mapping[str, Mapping[str, Precedence]]  # from a job to each that it cannot overlap


class Job(NamedTuple):
    """It holds the machine from `lead` before its variable until `trail` after it."""

    name: str
    lead: Q
    trail: Q

    @property
    def length(self) -> Q:
        return self.lead + self.trail


class Queue(NamedTuple):
    """Why a row holds: the other jobs of a machine lie between this one and the anchor."""

    jobs: Sequence[Job]
    job: Job
    anchor: str
    forward: bool  # the anchor comes after the jobs

    def stored(self) -> dict[str, Any]:
        return {
            "pass": NAME,
            "jobs": {job.name: [exact_text(job.lead), exact_text(job.trail)] for job in self.jobs},
            "job": self.job.name,
            "anchor": self.anchor or None,
            "forward": self.forward,
        }

    def __str__(self) -> str:
        side, names = "follow" if self.forward else "precede", (job.name for job in self.jobs)
        return (
            f"{self.job.name} leaves room for all jobs that {side} it, "
            f"since no two of {listing(names, 3)} overlap"
        )


def accepts(model: Model, method: str) -> bool:
    return model.objective is not None and bool(_shop_of(model).machines)


def find(made: Formulation) -> list[Row]:
    """All of a machine's rows toward one anchor come together, once the LP breaks any of them."""
    shop = _shop_of(made.model)
    waiting = [
        [shop.row(made, Queue(jobs, job, anchor, forward)) for job in jobs]
        for jobs in shop.machines
        for forward in (False, True)
        for anchor in shop.anchors(jobs, forward)
    ]

    def cuts_at(x: Any) -> Iterator[Row]:
        for rows in list(waiting):
            if any(is_violated(row, x) for row in rows):
                waiting.remove(rows)
                yield from rows

    missing = "earliest start or latest end of a machine's jobs"
    if not shop.machines:
        missing = "machine that jobs share"
    return cuts_of(made, cuts_at, None if waiting else missing)


def prove(made: Formulation, stored: Iterable[Mapping[str, Any]]) -> Iterator[Row]:
    shop = _shop_of(made.model)
    is_machine = cache(shop.is_machine)  # all its rows name the same jobs
    for number, cut in enumerate(stored, 1):
        jobs = {name: Job(name, *map(parse, ends)) for name, ends in dict(cut["jobs"]).items()}
        queue = Queue((*jobs.values(),), jobs[cut["job"]], cut["anchor"] or ORIGIN, cut["forward"])
        if not (is_machine(queue.jobs) and shop.is_anchored(queue)):
            raise CertificateError(f"cut {number} names jobs that the model does not keep apart")
        row = shop.row(made, queue)
        if row[:2] != made.stored_row(cut)[:2]:
            raise CertificateError(f"cut {number} does not follow from its jobs")
        yield row


class _Shop:
    def __init__(self, precedences: Precedences) -> None:
        self._precedences, self._lags = precedences, dict[tuple[str, bool], Mapping[str, Q]]()
        self._pairs = _disjunctive_pairs(precedences)
        timed = (_jobs(clique, self._pairs) for clique in _cliques(self._pairs))
        self.machines = [jobs for jobs in timed if len(jobs) >= FEWEST]

    def _reach(self, job: Job, forward: bool) -> Mapping[str, Q]:
        if (job.name, forward) not in self._lags:
            self._lags[job.name, forward] = self._precedences.lags(job.name, forward)
        return self._lags[job.name, forward]

    def anchors(self, jobs: Sequence[Job], forward: bool) -> list[str]:
        """What all the jobs come before, or else after. The nearest come first."""
        reached = [self._reach(job, forward) for job in jobs]
        common = [name for name in reached[0] if all(name in lags for lags in reached)]
        variables = [name for name in common if name != ORIGIN]
        return [*variables[:MOST_ANCHORS], *(name for name in common if name == ORIGIN)]

    def is_machine(self, jobs: Sequence[Job]) -> bool:
        def is_apart(a: Job, b: Job) -> bool:
            found = self._pairs.get(a.name, {}).get(b.name)
            return found is not None and a.trail + b.lead <= found.lag

        checkpoint()
        pairs = permutations(jobs, 2)
        return all(job.length >= 0 for job in jobs) and all(is_apart(a, b) for a, b in pairs)

    def is_anchored(self, queue: Queue) -> bool:
        return all(queue.anchor in self._reach(job, queue.forward) for job in queue.jobs)

    def row(self, made: Formulation, queue: Queue) -> Row:
        checkpoint()
        jobs, own, anchor, forward = queue

        def edge(job: Job) -> Q:
            """From its variable to its end that faces the anchor."""
            return job.trail if forward else job.lead

        margin = min(self._reach(job, forward)[anchor] - edge(job) for job in jobs)
        sign = ONE if forward else -ONE
        terms = [(sign, (own.name, True))]
        if anchor != ORIGIN:
            terms.append((-sign, (anchor, True)))
        for other in jobs:
            if other.name != own.name:
                first, second = (own, other) if forward else (other, own)
                terms.append((other.length, self._pairs[first.name][second.name].literal))
        return row_over(made, terms, -edge(own) - margin, queue)


@once_per_model
def _shop_of(model: Model) -> _Shop:
    return _Shop(precedences_of(model))


def _disjunctive_pairs(precedences: Precedences) -> Pairs:
    """Variables of which one precedes the other in every solution, by the longest such lags."""
    by_literal = defaultdict(list)
    for one in precedences.conditional:
        by_literal[one.earlier, one.later, one.literal].append(one)
    ordered = {key[:2] for key in by_literal}
    pairs: dict[str, dict[str, Precedence]] = defaultdict(dict)
    for one in precedences.conditional:
        a, b = one.earlier, one.later
        if (b, a) not in ordered:
            continue
        checkpoint()
        for literal in precedences.alternatives(one.literal):
            for other in by_literal.get((b, a, literal), ()):
                so_far = pairs[a][b].lag + pairs[b][a].lag if b in pairs[a] else ZERO
                if one.lag + other.lag > so_far:
                    pairs[a][b], pairs[b][a] = one, other
    return pairs


def _cliques(pairs: Pairs) -> Iterator[list[str]]:
    """Each is grown greedily from a pair that no earlier one holds."""
    covered, left = set[tuple[str, str]](), REUSE * sum(map(len, pairs.values()))
    for a, rivals in pairs.items():
        for b in rivals:
            if (a, b) in covered or left <= 0:
                continue
            checkpoint()
            clique = [a, b]
            for c in rivals:
                if all(c in pairs[member] for member in clique):
                    clique.append(c)
            covered.update(permutations(clique, 2))
            left -= len(clique) * (len(clique) - 1)
            yield clique


def _jobs(names: Sequence[str], pairs: Pairs) -> list[Job]:
    """Leads and trails such that no lag is less than a trail plus a lead.

    A variable may mark the start of its job, the end, or a point between. The last guess is exact
    for all of these. With setup times, one of the others may leave the jobs longer.
    """
    if len(names) < FEWEST:
        return []

    def lag(a: str, b: str) -> Q:
        return pairs[a][b].lag

    def fitted(guess: Mapping[str, Q]) -> list[Job]:
        checkpoint()
        lead = {b: min(lag(a, b) - guess[a] for a in names if a != b) for b in names}
        trail = {a: min(lag(a, b) - lead[b] for b in names if b != a) for a in names}
        return [Job(a, lead[a], trail[a]) for a in names if lead[a] + trail[a] > 0]

    first = names[0]
    guesses = (
        {a: min(lag(a, b) for b in names if b != a) for a in names},
        dict.fromkeys(names, ZERO),
        {a: min(lag(a, b) - lag(first, b) for b in names[1:] if b != a) for a in names},
    )
    return max(map(fitted, guesses), key=lambda jobs: sum(job.length for job in jobs))
