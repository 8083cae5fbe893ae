"""`+sequencing` and `+subtours`: no solution is cut off, however the model is spelled."""

import itertools
import json
import operator
import random
import warnings
from dataclasses import replace
from pathlib import Path

import pytest
from mixed_integer import generators, holds

import relaxgeo as rg
from relaxgeo.errors import Note, TimeLimitError
from relaxgeo.reformulate import passes

from pasting import by_highs, pasted, printed_edits

MODELS = Path(__file__).parents[1] / "models"


def binary(name):
    return rg.Var(name, 0, 1, integer=True)


def bound(model, name):
    return rg.solve(rg.formulate(model, name), relax=True).objective


def either(spelling, name, first, second):
    """One of two expressions is at most 0."""
    if spelling == "disjunction":
        return rg.one_of(rg.Disjunct(f"a{name}", first <= 0), rg.Disjunct(f"b{name}", second <= 0))
    y, z = binary(f"y{name}"), binary(f"z{name}")
    if spelling == "one binary":
        return [first <= 90 * (1 - y), -3 * second >= -270 * y]
    tie = {"sum": y + z == 1, "cover": y + z >= 1, "neither": y + z <= 1}[spelling]
    return [first <= 90 * (1 - y), second <= 90 * (1 - z), tie]


def machine(hours, spelling="one binary", mark=0, release=None):
    """A job's variable lies that share of the way from its start to its end."""
    x = [rg.Var(f"x{j}", mark * p + (release or {}).get(j, 0), 40) for j, p in enumerate(hours)]
    start = [t - mark * p for t, p in zip(x, hours, strict=True)]
    end = [t + p for t, p in zip(start, hours, strict=True)]
    pairs = itertools.combinations(range(len(hours)), 2)
    rows = [either(spelling, (i, j), end[i] - start[j], end[j] - start[i]) for i, j in pairs]
    return rows, end


def tour(lengths, order=lambda u, v, go, back, n: u - v + n * go <= n - 1):
    n = len(lengths)
    go = {(i, j): binary(f"go[{i},{j}]") for i, j in itertools.permutations(range(n), 2)}
    u = [rg.Var(f"u[{k}]", 1, n - 1) for k in range(n)]
    return rg.Model(
        [sum(go[i, j] for i in range(n) if i != j) == 1 for j in range(n)],
        [sum(go[i, j] for j in range(n) if i != j) == 1 for i in range(n)],
        [order(u[i], u[j], go[i, j], go[j, i], n - 1) for i, j in go if i and j],
        minimize=sum(lengths[i][j] * x for (i, j), x in go.items()),
    )


def clusters(n=7, spread=3):
    return [
        [1 + (i + 2 * j) % spread + 20 * (i // 3 != j // 3) for j in range(n)] for i in range(n)
    ]


def smiths_model(spelling="one binary", mark=0):
    rows, end = machine([4, 2, 6, 3], spelling, mark)
    return rg.Model(rows, minimize=sum(w * t for w, t in zip([1, 3, 2, 5], end, strict=True)))


@pytest.mark.parametrize("mark", [0, 0.5, 1])
@pytest.mark.parametrize("spelling", ["one binary", "sum", "cover", "disjunction"])
def test_without_release_dates_the_bound_is_that_of_smiths_rule(spelling, mark):
    # By rising hours over weight, the jobs end at 3, 5, 11 and 15.
    assert bound(smiths_model(spelling, mark), "big-m+sequencing") == pytest.approx(67)


@pytest.mark.parametrize("tie", [operator.eq, operator.le])
@pytest.mark.parametrize("name", ["plain", "multi-m:recovered+tightened"])
def test_jobs_with_a_variable_for_each_end(name, tie):
    start, end = ([rg.Var(f"{word}{j}", 0, 40) for j in range(4)] for word in ("start", "end"))
    pairs = itertools.combinations(range(4), 2)
    model = rg.Model(
        [tie(start[j] + hours, end[j]) for j, hours in enumerate([4, 2, 6, 3])],
        [either("one binary", (i, j), end[i] - start[j], end[j] - start[i]) for i, j in pairs],
        minimize=sum(w * t for w, t in zip([1, 3, 2, 5], end, strict=True)),
    )
    assert bound(model, f"{name}+sequencing") == pytest.approx(67)


def test_a_makespan_is_at_least_the_load_of_a_machine():
    rows, end = machine([4, 2, 6], release={0: 1, 1: 1, 2: 1})
    packed, span = rg.Var("packed", 0), rg.Var("span")
    model = rg.Model(rows, [t + 2 <= packed for t in end], packed + 1 <= span, minimize=span)
    assert bound(model, "plain") == pytest.approx(10)
    assert bound(model, "plain+sequencing") == pytest.approx(1 + 12 + 3)


@pytest.mark.parametrize(
    "order",
    [
        lambda u, v, go, back, n: u - v + n * go <= n - 1,
        lambda u, v, go, back, n: u - v + n * go + (n - 2) * back <= n - 1,
        lambda u, v, go, back, n: 2 * u >= 2 * v + 1 - 100 * (1 - go),
    ],
)
def test_the_bound_is_that_of_all_subtour_rows(order):
    model = tour(clusters(), order)
    sets = (s for size in range(2, 7) for s in itertools.combinations(range(1, 7), size))
    every = [
        sum(model[f"go[{i},{j}]"] for i, j in itertools.permutations(s, 2)) <= len(s) - 1
        for s in sets
    ]
    expected = bound(model.with_rows(*every), "plain")
    assert bound(model, "plain") < expected - 10
    assert bound(model, "plain+subtours") == pytest.approx(expected)


def deliveries(spelling, vehicles=1, orders=("time",)):
    """Routes through the clusters, from stop 0. What enters a stop leaves it."""
    lengths, stops, fleet = clusters(6), range(1, 6), range(vehicles)
    arcs = itertools.product(itertools.permutations(range(6), 2), fleet)
    go, rows = {(i, j, k): binary(f"go[{i},{j},{k}]") for (i, j), k in arcs}, []
    for j in stops:
        enter = [sum(go[i, j, k] for i in range(6) if i != j) for k in fleet]
        rows += [enter[k] == sum(go[j, i, k] for i in range(6) if i != j) for k in fleet]
        if spelling == "assigned":
            visit = [binary(f"visit[{j},{k}]") for k in fleet]
            rows += [enter[k] == visit[k] for k in fleet] + [sum(visit) == 1]
        else:
            rows.append(sum(enter) >= 1 if spelling == "at least once" else sum(enter) == 1)
    for order in orders:
        arrive = leave = {j: rg.Var(f"{order}[{j}]", 0, 20) for j in stops}
        if spelling == "departures":
            leave = {j: rg.Var(f"{order}_out[{j}]", 0, 20) for j in stops}
            rows += [arrive[j] + 1 <= leave[j] for j in stops]
        rows += [leave[i] + 1 <= arrive[j] + 30 * (1 - x) for (i, j, _), x in go.items() if i and j]
    return rg.Model(rows, minimize=sum(lengths[i][j] * x for (i, j, _), x in go.items()))


@pytest.mark.parametrize("vehicles", [1, 2])
@pytest.mark.parametrize("spelling", ["once", "at least once", "assigned", "departures"])
def test_a_fleet_gets_the_bound_of_all_subtour_rows(spelling, vehicles):
    model, every = deliveries(spelling, vehicles), []
    for inside in (s for size in range(2, 6) for s in itertools.combinations(range(1, 6), size)):
        arcs = itertools.product(set(range(6)) - set(inside), inside, range(vehicles))
        every.append(sum(model[f"go[{i},{j},{k}]"] for i, j, k in arcs) >= 1)
    expected = bound(model.with_rows(*every), "plain")
    assert bound(model, "plain") < expected - 10
    assert bound(model, "plain+subtours") == pytest.approx(expected)


def test_a_time_and_a_load_at_each_stop_give_no_row_twice():
    made = rg.formulate(deliveries("once", orders=("time", "load")), "plain+subtours")
    rows = [frozenset(row.terms.items()) for row in made.cuts]
    assert len(set(rows)) == len(rows) > 0


def test_a_binary_that_switches_on_a_long_chain_is_no_arc():
    # To count its stops for each clause that holds it would take quadratic time.
    x, fast, slow = [rg.Var(f"x{k}", 0, 99) for k in range(30)], binary("fast"), binary("slow")
    chain = [a + 1 <= b + 200 * (1 - y) for a, b in itertools.pairwise(x) for y in (fast, slow)]
    with pytest.warns(Note, match="No route"):
        rg.formulate(rg.Model(chain, fast + slow == 1, minimize=x[-1]), "plain+subtours")


def test_a_route_whose_stops_each_choose_a_successor():
    lengths, u = clusters(6), [rg.Var(f"u[{k}]", 0, 9) for k in range(6)]
    cost = [rg.Var(f"cost[{k}]", 0, 30) for k in range(6)]
    choices = [
        rg.one_of(
            rg.Disjunct(f"next[{i},{j}]", cost[i] >= lengths[i][j], [u[i] + 1 <= u[j]] if j else [])
            for j in range(6)
            if j != i
        )
        for i in range(1, 6)
    ]
    model = rg.Model(choices, minimize=sum(cost))
    optimum = rg.solve(rg.hull(model)).objective
    assert bound(model, "multi-m") < optimum - 10
    assert bound(model, "multi-m+subtours") == pytest.approx(optimum)


@pytest.mark.parametrize(("name", "expert"), [("machine", 1555.857), ("tour", 286)])
def test_the_experts_bound_is_reached(name, expert):
    family = {"machine": "sequencing", "tour": "subtours"}[name]
    model = rg.load(MODELS / f"{name}.lp")
    assert bound(model, f"plain+{family}") == pytest.approx(expert, abs=1e-3)


def test_a_model_without_the_structure_gets_a_note_and_no_rows():
    rows, end = machine([4, 2, 6], "neither")
    with pytest.warns(Note, match="No machine that jobs share"):
        assert not rg.formulate(rg.Model(rows, minimize=sum(end)), "plain+sequencing").cuts
    x = [rg.Var(f"x{j}") for j in range(3)]
    pairs = itertools.combinations(range(3), 2)
    rows = [either("one binary", (i, j), x[i] + 1 - x[j], x[j] + 1 - x[i]) for i, j in pairs]
    with pytest.warns(Note, match="No earliest start or latest end"):
        assert not rg.formulate(rg.Model(rows, minimize=x[0] - x[1]), "plain+sequencing").cuts
    cycles_allowed = tour(clusters(), lambda u, v, go, back, n: u - v + n * go <= n)
    with pytest.warns(Note, match="No route"):
        assert not rg.formulate(cycles_allowed, "plain+subtours").cuts


def random_shop(rng):
    """Lags of any sign, and pairs that may overlap."""
    x = [
        rg.Var(f"x{j}", rng.randint(-3, 4), rng.randint(12, 25)) for j in range(rng.choice([3, 4]))
    ]
    hours, span, rows = [rng.randint(0, 6) for _ in x], rg.Var("span", -9, 40), []
    spellings = ["one binary"] * 4 + ["disjunction", "sum", "cover", "neither"] * (len(x) == 3)
    noise = rng.choice([0, 3])
    for i, j in itertools.combinations(range(len(x)), 2):
        lags = [hours[k] + rng.randint(-noise, noise) for k in (i, j)]
        if rng.random() < 0.95:
            first, second = x[i] + lags[0] - x[j], x[j] + lags[1] - x[i]
            rows.append(either(rng.choice(spellings), (i, j), first, second))
    rows += [t + rng.randint(-2, 7) <= span for t in x if rng.random() < 0.9]
    rows += [x[0] + rng.randint(-4, 2) <= x[1]] if rng.random() < 0.3 else []
    return rg.Model(rows, minimize=span + sum(rng.randint(-2, 3) * t for t in x))


def random_routes(rng):
    """Some lags allow a cycle, some stops are optional, and some may be entered twice."""
    arcs = [(i, j) for i, j in itertools.permutations(range(4), 2) if j]
    go, u = {arc: binary(f"go{arc}") for arc in arcs}, [rg.Var(f"u{k}", 0, 9) for k in range(4)]
    visit, rows = binary("visit"), []
    flipped = rng.choice(arcs)
    go[flipped] = 1 - go[flipped]
    sign = rng.choice([1, -1])
    for i, j in arcs:
        lag = rng.choice([1, 1, 1, 2, 2, 3, 0, -1])
        if i and rng.random() < 0.95:
            rows.append(sign * (u[i] - u[j]) + lag <= 20 * (1 - go[i, j]))
    for j in (1, 2, 3):
        entering = sum(go[arc] for arc in arcs if arc[1] == j)
        rows.append(rng.choice([entering == 1, entering == 1, entering >= 1, entering == visit]))
    costs = sum((rng.randint(1, 4) + 20 * (not i)) * x for (i, _), x in go.items())
    return rg.Model(rows, minimize=costs - 30 * visit)


@pytest.mark.parametrize(
    ("make", "family"), [(random_shop, "sequencing"), (random_routes, "subtours")]
)
def test_random_models_lose_no_solution(make, family):
    with_cuts = 0
    for seed in range(30):
        model = make(random.Random(seed))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rg.RelaxgeoWarning)
            weak, strong = (rg.formulate(model, f"interval-m{end}") for end in ("", f"+{family}"))
        if strong.cuts:
            with_cuts += 1
            points = list(generators(weak.polyhedron, weak.integers))
            assert all(holds(row, points) for row in strong.cuts), seed
    assert with_cuts >= 12


CERTIFIED = {
    "sequencing": (smiths_model, "x0"),
    "subtours": (lambda: tour(clusters()), "go[1,2]"),
}
# Rows of the right shape, which follow from the reason beside them. But that reason is false.
LONGER_JOBS = {
    "jobs": {"x0": ["0", "4"], "x1": ["0", "9"]},
    "job": "x0",
    "anchor": None,
    "forward": False,
    "terms": {"x0": "-1", "y(0, 1)": "-9"},
    "bound": "-9",
}


@pytest.mark.parametrize(
    ("family", "forgery"),
    [
        ("sequencing", {"bound": "-1000"}),
        ("sequencing", LONGER_JOBS),
        ("sequencing", {"anchor": "x3"}),
        ("sequencing", {"jobs": None}),
        ("subtours", {"bound": "-1000"}),
        ("subtours", {"stops": [], "terms": {}, "bound": "-1"}),
        ("subtours", {"stops": ["u[0]", "u[1]"]}),
        ("subtours", {"entering": "yes"}),
    ],
)
def test_a_certificate_ties_to_its_model_and_a_forged_one_does_not(tmp_path, family, forgery):
    (make, axis), path = CERTIFIED[family], tmp_path / "c.json"
    rg.save_certificate(
        path, rg.project(rg.formulate(make(), f"plain+{family}"), axis, "objective")
    )
    assert "stored cuts" in rg.verify_certificate(path, make())[0]
    document = json.loads(path.read_text())
    document["formulations"][0]["recipe"]["cuts"][0] |= forgery
    path.write_text(json.dumps(document))
    with pytest.raises(rg.CertificateError) as error:
        rg.verify_certificate(path, make())
    assert "hashes differ" not in str(error.value)  # the cut itself is refused


@pytest.mark.parametrize(
    ("make", "family", "headline"),
    [
        (smiths_model, "sequencing", "1. Add rows that sum the jobs on each machine"),
        (lambda: tour(clusters(6, 1)), "subtours", "1. Add subtour elimination rows"),
    ],
)
def test_diagnose_leads_with_them_and_its_example_can_be_pasted(cli, make, family, headline):
    rg.export(rg.formulate(make(), "plain"), "m.lp")
    out = cli("diagnose", "m.lp").out
    assert headline in out and f"-f plain+{family} " in out and " cuts off, with the LP" in out
    Path("more.lp").write_text(pasted(Path("m.lp").read_text(), ".lp", printed_edits(out)[:1]))
    assert len(rg.load("more.lp").constraints) == len(rg.load("m.lp").constraints) + 1
    assert by_highs(Path("more.lp")) == pytest.approx(by_highs(Path("m.lp")))


def test_diagnose_keeps_them_when_a_later_pass_runs_out_of_time(monkeypatch):
    def late(model):
        raise TimeLimitError("The time ran out.")

    table = [
        replace(one, accepts=late) if one.name == "multicommodity" else one
        for one in passes.BUILT_IN
    ]
    monkeypatch.setattr(passes, "BUILT_IN", table)
    monkeypatch.setattr(passes.facets, "accepts", lambda *_: False)  # that search is slow
    report = " ".join(str(rg.diagnose(tour(clusters(6)))).split())
    assert "Add subtour elimination rows" in report
    assert "Trying the slower passes did not finish" in report
