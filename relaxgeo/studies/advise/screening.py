"""A greedy search over the passes, by LP bounds, which ends in a few candidates worth racing.

The quick passes are chained under each of a few methods. From the best of these it tries a method
for each family of disjunctions, basic steps, each of the slow passes, and chains of those. A MILP
gains most from the slow passes, so there they come first. A candidate that looks like a winner is
solved at once, since its time tells how long the others may take to build.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement, islice

from ...effort import Budget, activity
from ...errors import TimeLimitError
from ...model.disjunctions import Disjunction, walk
from ...model.gdp import Model
from ...model.patterns import family, family_pattern, own_name
from ...reformulate import passes
from ...reformulate.catalogue import PLAIN
from ...reformulate.passes import Cost, Cuts, Form, Pass
from ...reformulate.recipes import Recipe
from ..evaluation import Evaluation
from .race import CLOSE, Run, beats, defender, finished, record, spent
from .results import Results
from .trials import Trials

SHARE = 0.4  # of the time, at most
FAMILIES, STEPS, FINALISTS = 4, 6, 4
MAIN_METHODS, OTHER_METHODS = ("hull", "multi-m", "interval-m"), ("p-split", "tight-m")
CLOSED = 0.1  # of a MILP's gap: a candidate that leaves no more is solved at once
GROWTH = 4  # basic steps that multiply the disjuncts by more are not even made


def usual_recipes(base: Recipe) -> list[Recipe]:
    """What a user would solve without advice: the model as it is or its big-M, and its hull."""
    if base.model.nesting:
        return [base.named("big-m"), base.named("hull")]
    finders = [form for form in passes.forms().values() if form.finds_disjunctions]
    return [base.named(PLAIN), base.named("hull").with_pass(finders[0])]


def finalists(results: Results) -> list[Evaluation]:
    """The usual two, the most promising, any that has finished, and the tightest of all."""
    usual = results.valid(results.rows[name] for name in results.usual)
    bounded = [row for row in results.valid(results.rows.values()) if row.relaxation]
    ranked, kinds = sorted(bounded, key=results.score), dict[object, Evaluation]()
    worst = 4 * results.score(ranked[0]) if ranked else math.inf
    if (own := defender(results)) and own.relaxation:
        usual = [row for row in usual if not _only_larger(results, row, own)]
        ranked = [row for row in ranked if not _only_larger(results, row, own)]
        worst = max(worst, results.score(own))
    for row in ranked:  # variants of one idea tend to win or lose together
        if row in usual or any(_alike(row, other) for other in (*usual, *kinds.values())):
            continue
        if _is_elaborate(row) and any(_outdoes(results, other, row) for other in ranked):
            continue
        if results.score(row) <= worst:
            kinds.setdefault(_kind(row), row)
    chosen = [*usual, *islice(kinds.values(), FINALISTS)]
    chosen += [row for row in bounded if finished(row.solution) and row not in chosen]
    if tightest := max(ranked, key=results.bound, default=None):
        gap = results.gap(results.bound(tightest))
        if all(results.gap(results.bound(row)) > 2 * gap for row in chosen):
            chosen.append(tightest)
    return sorted(chosen, key=results.score)


def _recipe(row: Evaluation) -> Recipe:
    assert row.recipe is not None
    return row.recipe


def _kind(row: Evaluation) -> tuple[object, ...]:
    recipe, table = _recipe(row), passes.passes()
    slow = tuple(name for name in (*recipe.forms, *recipe.cuts) if table[name].cost is Cost.HIGH)
    return recipe.method, slow, bool(recipe.methods), bool(recipe.flatten or recipe.multiply)


def _is_elaborate(row: Evaluation) -> bool:
    """Such a one must earn its place."""
    method, *extras = _kind(row)
    return method not in (PLAIN, *MAIN_METHODS) or any(extras)


def _is_tighter(results: Results, a: Evaluation, b: Evaluation) -> bool:
    return results.gap(results.bound(a)) <= 0.95 * results.gap(results.bound(b))


def _closes(results: Results, row: Evaluation, own: Evaluation) -> bool:
    gap = results.gap(results.bound(row))
    return row.relaxation is not None and gap <= CLOSED * results.gap(results.bound(own))


def _outdoes(results: Results, a: Evaluation, b: Evaluation) -> bool:
    """Whether a is smaller, and b's bound is hardly better."""
    return a.effort < b.effort and not _is_tighter(results, b, a)


def _only_larger(results: Results, row: Evaluation, own: Evaluation) -> bool:
    """One of about the same size stays, since smaller M values can pay at the same LP bound."""
    return row.nonzeros > 1.5 * own.nonzeros and not _is_tighter(results, row, own)


def _alike(a: Evaluation, b: Evaluation) -> bool:
    same = math.isclose(a.lp_bound or 0, b.lp_bound or 0, rel_tol=1e-6, abs_tol=1e-9)
    return same and a.effort == b.effort


class Search:
    def __init__(self, trials: Trials) -> None:
        self.trials, self.base = trials, trials.base
        self.budget = Budget(SHARE * trials.budget.left())
        self.methods: Sequence[str] = MAIN_METHODS
        self.reserved = 0.0  # seconds of the budget that the current step may not use
        # Of the time left, for one slow pass. A GDP gains more from racing its methods.
        self.slow_share = 1 / 8 if self.base.model.nesting else 1 / 2

    def run(self) -> None:
        with activity("Screening"):
            hull = self.trials.row(usual_recipes(self.base)[1])
            if hull is not None and isinstance(hull.error, TimeLimitError):
                self.methods = MAIN_METHODS[1:]
            if hull is not None:
                self.solve_if_closed(hull)
            self.reserved = 0 if self.base.model.nesting else self.budget.left() / 2
            self.chain_quick_passes()
            self.reserved = 0
            if (start := self.best(self.trials.results.rows.values())) is None:
                return
            if record(self.trials.results) == math.inf and start.solution is None:
                # A solution also turns bounds into gaps.
                self.solve(start, min(self.trials.budget.left() / 16, 10))
            if not self.base.model.nesting:
                self.add_slow_passes()
            first = self.leader(*self.methods)
            own = defender(self.trials.results)
            if first and own and _only_larger(self.trials.results, first, own):
                first = None  # its disjunctions give nothing to build on
            if first:
                self.mix(first)
                self.take_basic_steps(self.leader("hull", "multi-m") or first)
            if self.base.model.nesting:
                self.add_slow_passes()
            if first:
                self.tried([replace(_recipe(first), method=m) for m in OTHER_METHODS], 1 / 6)

    def tried(self, recipes: Iterable[Recipe], share: float = 1 / 2) -> list[Evaluation]:
        def seconds() -> float:
            left = 0 if self.is_settled() else self.budget.left()
            return min(share * left, left - self.reserved, self.trials.build_limit())

        return self.trials.bound(recipes, seconds)

    def solve(self, row: Evaluation, seconds: float) -> None:
        """The run counts in the race."""
        if seconds > 0:
            self.trials.solve([Run(row, seconds)])

    def solve_if_closed(self, row: Evaluation) -> None:
        """If it closes nearly all of a MILP's gap. It runs for as long as it can still win."""
        results = self.trials.results
        own = defender(results)
        if own and finished(own.solution) and not row.solution and _closes(results, row, own):
            self.solve(row, min(record(results), spent(own) / CLOSE) - row.build_time)

    def is_settled(self) -> bool:
        """One has closed a MILP's gap and beaten it. The time left is to confirm that."""
        results = self.trials.results
        if (own := defender(results)) is None:
            return False
        done = (row for row in results.valid(results.rows.values()) if finished(row.solution))
        return any(beats(row, own) and _closes(results, row, own) for row in done)

    def best(self, rows: Iterable[Evaluation]) -> Evaluation | None:
        bounded = (row for row in rows if row.relaxation)
        return min(bounded, key=self.trials.results.score, default=None)

    def leader(self, *methods: str) -> Evaluation | None:
        """The best under one of these methods, with nothing but quick passes."""
        rows = self.trials.results.rows.values()
        return self.best(r for r in rows if _recipe(r).method in methods and not any(_kind(r)[1:]))

    def chain_quick_passes(self) -> None:
        """Each pass is tried alone, after all before it, and after the best chain so far."""
        chains = [self.base]
        if self.base.model.nesting:
            self.under_each_method(self.base)
        for form in sorted(passes.forms().values(), key=lambda form: form.cost):
            if form.strengthens and form.cost < Cost.HIGH and form.accepts(self.base.model):
                leader = self.leader(PLAIN, *self.methods)
                starts = [chains[-1], _recipe(leader) if leader else self.base, self.base]
                longer = [start.with_pass(form) for start in starts]
                chains += [chain for chain in longer if self.under_each_method(chain)][:1]

    def under_each_method(self, chain: Recipe) -> bool:
        """False if one of its forms changes nothing."""
        first, *others = (replace(chain, method=method) for method in self.methods)
        self.tried([first])
        row = self.trials.row(first)
        # On a MILP the time goes to the passes, and another method would be as late.
        late = row and isinstance(row.error, TimeLimitError) and not self.base.model.nesting
        if row is not None and _recipe(row).method != PLAIN and not late:
            self.tried(others)
        return row is not None

    def add_slow_passes(self) -> None:
        """Each alone, and then those that helped in one chain, from the one that helped most."""
        slow = [one for one in passes.passes().values() if one.cost is Cost.HIGH]
        helped: dict[Evaluation, Pass] = {}
        for one in sorted(slow, key=_is_general):
            if row := self.with_slow_pass(one):
                helped[row] = one
                self.solve_if_closed(row)
        ranked = sorted(helped, key=self.trials.results.score)
        for row in ranked[1:]:
            chain = _recipe(ranked[0]).with_pass(helped[row])
            ranked[0] = self.best([ranked[0], *self.tried([chain], self.slow_share)]) or ranked[0]

    def with_slow_pass(self, one: Pass) -> Evaluation | None:
        """The best that it gives, if it narrows the gap. Once too slow, it gets no other try."""
        helped = []
        for start in self.starts_of_cuts(one) if isinstance(one, Cuts) else self.starts_of(one):
            self.tried([start.with_pass(one)], self.slow_share)
            before, after = self.trials.row(start), self.trials.row(start.with_pass(one))
            if after and isinstance(after.error, TimeLimitError):
                break
            if before and after and _is_tighter(self.trials.results, after, before):
                helped.append(after)
        return self.best(helped)

    def starts_of(self, form: Form) -> list[Recipe]:
        """The leader, and the best without disjunctions, which a form may read more easily."""
        leaders = dict.fromkeys([self.leader(PLAIN, *self.methods), self.leader(PLAIN)])
        rows = (row for row in leaders if row and row.formulation and form.strengthens)
        return [
            replace(_recipe(row), limit=self.most_disjuncts(row.formulation.model))
            for row in rows
            if row.formulation and form.accepts(row.formulation.model)
        ]

    def starts_of_cuts(self, cuts: Cuts) -> list[Recipe]:
        """Cuts are for a formulation that has no added columns."""
        for row in (self.leader(PLAIN, "multi-m", "interval-m"), self.leader(PLAIN)):
            if row and row.formulation and cuts.accepts(row.formulation.model, _recipe(row).method):
                return [_recipe(row)]
        return []

    def most_disjuncts(self, model: Model) -> int:
        return min(GROWTH * len(model.paths), self.base.limit)

    def mix(self, start: Evaluation) -> None:
        if start.formulation is None:
            return
        model = start.formulation.model
        families = _families(model, model.disjunctions)
        for pattern in islice(families, FAMILIES if len(families) > 1 else 0):
            old = _recipe(start)
            mixes = [(*old.methods, (pattern, m)) for m in self.methods if m != old.method]
            rows = self.tried(_mixed(old, mix, families) for mix in mixes)
            start = self.best([start, *rows]) or start

    def take_basic_steps(self, start: Evaluation) -> None:
        """After Trespalacios and Grossmann: only among disjunctions that share variables."""
        if any(passes.forms()[name].finds_disjunctions for name in _recipe(start).forms):
            return  # chosen steps come before any form, and so would miss those
        for patterns in islice(_steps(self.base.model), STEPS):
            old = replace(_recipe(start), limit=self.most_disjuncts(self.base.model))
            if len(patterns) == 2:
                new = replace(old, multiply=(*old.multiply, patterns))
            else:
                new = replace(old, flatten=old.flatten + patterns)
            start = self.best([start, *self.tried([new])]) or start


def _is_general(one: Pass) -> bool:
    """Otherwise it accepts only models of one structure, and is the likeliest to help those."""
    return one.advice is None


def _mixed(recipe: Recipe, mix: tuple[tuple[str, str], ...], families: Iterable[str]) -> Recipe:
    """A mix that gives every family the same method is that method."""
    used = {dict(mix).get(pattern, recipe.method) for pattern in families}
    if len(used) == 1:
        return replace(recipe, method=used.pop(), options=replace(recipe.options, methods=()))
    return replace(recipe, options=replace(recipe.options, methods=mix))


def _families(model: Model, disjunctions: Iterable[Disjunction]) -> dict[str, list[Disjunction]]:
    """By their patterns, the largest first."""
    by_family = defaultdict(list)
    for d in disjunctions:
        by_family[family(own_name(d, model))].append(d)
    found: dict[str, list[Disjunction]] = defaultdict(list)
    for members in by_family.values():
        found[family_pattern(*(own_name(d, model) for d in members))] += members

    def size(members: list[Disjunction]) -> int:
        return sum(len(b.constraints) for d in members for m in d.disjuncts for _, b in walk(m))

    return dict(sorted(found.items(), key=lambda item: -size(item[1])))


def _steps(model: Model) -> Iterator[tuple[str, ...]]:
    """Pairs of sibling families to multiply, then inner families to flatten; the small first."""
    pairs: dict[tuple[str, ...], int] = defaultdict(int)
    inner: dict[tuple[str, ...], int] = defaultdict(int)
    for path, block in walk(model):
        found = dict(islice(_families(model, block.disjunctions).items(), FAMILIES))
        atoms = {p: [x.name for d in group for x in d.atoms()] for p, group in found.items()}
        for a, b in combinations_with_replacement(sorted(found), 2):
            shared = len(atoms[a]) > len(set(atoms[a])) if a == b else set(atoms[a]) & {*atoms[b]}
            if shared:
                pairs[a, b] += len(found[a]) + len(found[b])
        for pattern, group in found.items() if path else ():
            inner[(pattern,)] += len(group)
    steps = pairs | inner
    return iter(sorted(steps, key=steps.__getitem__))
