"""Seeded models from six families, on which no one formulation solves fastest.

Each works as a MODEL: `relaxgeo advise benchmarks/families.py:packing --set n=8`.
"""

import random
from itertools import combinations, pairwise

import relaxgeo as rg
from relaxgeo.examples import example42, example43


def _rectangles(rng, n, width):
    sizes = [(rng.randint(2, 7), rng.randint(2, width * 2 // 3)) for _ in range(n)]
    longest = sum(w for w, _ in sizes)
    length = rg.Var("length", 0, longest)
    x = [rg.Var(f"x[{i}]", 0, longest - w) for i, (w, _) in enumerate(sizes)]
    y = [rg.Var(f"y[{i}]", 0, width - h) for i, (_, h) in enumerate(sizes)]
    apart = [
        rg.one_of(
            rg.Disjunct(f"left[{i},{j}]", x[i] + sizes[i][0] <= x[j]),
            rg.Disjunct(f"right[{i},{j}]", x[j] + sizes[j][0] <= x[i]),
            rg.Disjunct(f"below[{i},{j}]", y[i] + sizes[i][1] <= y[j]),
            rg.Disjunct(f"above[{i},{j}]", y[j] + sizes[j][1] <= y[i]),
        )
        for i, j in combinations(range(n), 2)
    ]
    return [apart, (x[i] + sizes[i][0] <= length for i in range(n))], length


def packing(n=9, width=10, seed=0):
    """The shortest strip that holds n rectangles."""
    items, length = _rectangles(random.Random(seed), n, width)
    return rg.Model(items, minimize=length)


def job_shop(jobs=7, machines=5, seed=0):
    """Each job visits every machine, in an order of its own. The last ends as early as it can."""
    rng = random.Random(seed)
    routes = [rng.sample(range(machines), machines) for _ in range(jobs)]
    hours = {(j, m): rng.randint(1, 20) for j in range(jobs) for m in range(machines)}
    horizon = sum(hours.values())
    start = {(j, m): rg.Var(f"start[{j},{m}]", 0, horizon) for j, m in hours}
    end, span = {k: start[k] + hours[k] for k in hours}, rg.Var("span", 0, horizon)
    return rg.Model(
        (end[j, a] <= start[j, b] for j, route in enumerate(routes) for a, b in pairwise(route)),
        (end[j, route[-1]] <= span for j, route in enumerate(routes)),
        (
            rg.one_of(
                rg.Disjunct(f"before[{i},{j},{m}]", end[i, m] <= start[j, m]),
                rg.Disjunct(f"after[{i},{j},{m}]", end[j, m] <= start[i, m]),
            )
            for i, j in combinations(range(jobs), 2)
            for m in range(machines)
        ),
        minimize=span,
    )


def _network(rng, plants, markets, most):
    demand = [rng.randint(10, 50) for _ in range(markets)]
    supply = [int(sum(demand) / plants * rng.uniform(1.05, 1.4)) for _ in range(plants)]
    flow = {
        (i, j): rg.Var(f"flow[{i},{j}]", 0, most or min(supply[i], demand[j]))
        for i in range(plants)
        for j in range(markets)
    }
    rows = [sum(flow[i, j] for j in range(markets)) <= supply[i] for i in range(plants)]
    rows += [sum(flow[i, j] for i in range(plants)) == demand[j] for j in range(markets)]
    return flow, rows


def _tariffs(rng, plants, markets, most):
    flow, items = _network(rng, plants, markets, most)
    costs = []
    for (i, j), f in flow.items():
        cost, fee, rate = rg.Var(f"cost[{i},{j}]", 0, most), rng.randint(20, 60), rng.randint(4, 9)
        items.append(
            rg.one_of(
                rg.Disjunct(f"closed[{i},{j}]", f <= 0, cost <= 0),
                rg.Disjunct(f"parcel[{i},{j}]", f <= 15, cost == fee + rate * f),
                rg.Disjunct(f"truck[{i},{j}]", f <= 35, cost == 2 * fee + (rate - 2) * f),
                rg.Disjunct(f"rail[{i},{j}]", f >= 20, cost == 3 * fee + (rate - 3) * f),
            )
        )
        costs.append(cost)
    return items, sum(costs)


def transport(plants=8, markets=14, most=10_000, seed=0):
    """Each arc is closed, or runs at one of three tariffs. Every bound is the lazy `most`."""
    items, cost = _tariffs(random.Random(seed), plants, markets, most)
    return rg.Model(items, minimize=cost)


def piecewise(plants=6, markets=8, pieces=4, seed=0):
    """A transport whose arcs have concave, piecewise linear costs, and true bounds."""
    rng = random.Random(seed)
    flow, items = _network(rng, plants, markets, None)
    costs = []
    for (i, j), f in flow.items():
        knots = [f.upper * k / pieces for k in range(pieces + 1)]
        slopes, values = sorted(rng.sample(range(1, 30), pieces), reverse=True), [0]
        for slope, (a, b) in zip(slopes, pairwise(knots), strict=True):
            values.append(values[-1] + slope * (b - a))
        costs.append(cost := rg.Var(f"cost[{i},{j}]", 0, values[-1]))
        segments = (
            rg.Disjunct(
                f"piece[{i},{j},{k}]", f.between(a, b), cost == values[k] + slopes[k] * (f - a)
            )
            for k, (a, b) in enumerate(pairwise(knots))
        )
        items.append(rg.one_of(segments))
    return rg.Model(items, minimize=sum(costs))


def _repriced(model, seed):
    """Each coefficient of the objective moves by up to 5%."""
    rng = random.Random(seed)
    goal = sum(rng.randint(95, 105) * (a * x) / 100 for x, a in model.objective.terms.items())
    sense = "maximize" if model.maximizing else "minimize"
    return rg.Model(model.constraints, model.disjunctions, model.propositions, **{sense: goal})


def batch_plant(periods=12, seed=0):
    """The paper's Example 4.2."""
    return _repriced(example42.build(periods), seed)


def expansion_plant(periods=21, seed=0):
    """The paper's Example 4.3, which is nonlinear."""
    return _repriced(example43.build(periods), seed)


def joined(n=7, plants=5, markets=8, seed=0):
    """A packing and a transport, on one budget: the longer the strip, the less plant 0 can ship."""
    rng = random.Random(seed)
    packed, length = _rectangles(rng, n, 10)
    shipped, cost = _tariffs(rng, plants, markets, 10_000)
    flows = [x for x in rg.Model(shipped).variables if x.name.startswith("flow[0,")]
    room = sum(flows) + 2 * length <= 5 * n + 30 * markets // plants
    return rg.Model(packed, shipped, room, minimize=cost + 40 * length)
