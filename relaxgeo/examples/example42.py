"""Example 4.2: choose a plant's tanks, reactors and processes, and schedule its batches.

Six processes turn A into B, B into C, and C into the product D. The data are from the scripts
that Perez and Grossmann published with their paper, whose tables round them.
"""

from types import SimpleNamespace

import relaxgeo as rg

TANKS, REACTORS, PROCESSES = ("A", "B", "C", "D"), ("R1", "R2"), range(1, 7)
UNITS = dict.fromkeys(TANKS, 1) | dict.fromkeys(REACTORS, 2)
CAPACITY = dict.fromkeys(TANKS, 300) | dict.fromkeys(REACTORS, 100)
PRICE = {"A": 1, "B": 7, "C": 8, "D": 10}

DURATION = {1: 5, 2: 3, 3: 4, 4: 5, 5: 5, 6: 5}
INLET = {1: 1, 2: 2, 3: 5, 4: 6, 5: 9, 6: 10}
OUTLET = {1: 3, 2: 4, 3: 7, 4: 8, 5: 11, 6: 12}
BOUGHT, SOLD = {"A": 13, "B": 14, "C": 15}, 16
FILLING = {"A": (13,), "B": (3, 4, 14), "C": (7, 8, 15), "D": (11, 12)}
DRAINING = {"A": (1, 2), "B": (5, 6), "C": (9, 10), "D": (16,)}

INSTALLATION_COST = {  # fixed, and for each kg of capacity
    "A": (0.4056994708920292, 0.01093856021447891),
    "B": (0.06854582438651502, 0.07020044441837296),
    "C": (0.8621408571954849, 0.02895098423219379),
    "D": (0.08597086585842195, 0.0028549977665984),
    "R1": (0.6616126907308237, 0.0538639413965653),
    "R2": (0.11632735383158599, 0.08969897902567085),
}
OPERATING_COST = {  # for each kg
    1: {"R1": 0.25847781536337067, "R2": 0.5754903842255096},
    2: {"R1": 0.3389490517221738, "R2": 0.45423147254589125},
    3: {"R1": 0.4247416640213063, "R2": 0.0167242771659043},
    4: {"R1": 0.9047275767596541, "R2": 0.4957793904992388},
    5: {"R1": 0.7446795829873095, "R2": 0.6356776087177608},
    6: {"R1": 0.1555574417195298, "R2": 0.08707873787433851},
}
YIELD = {  # by technology
    1: {1: 0.42590513524167617, 2: 0.7668708567709164},
    2: {1: 0.5736118694300829, 2: 0.13413909054287243},
    3: {1: 0.4430743253963112, 2: 0.08694684883050086},
    4: {1: 0.6207299875974152, 2: 0.35149138733595564},
    5: {1: 0.8626933735199677, 2: 0.1932909538733718},
    6: {1: 0.5183260565104412, 2: 0.11698905483599475},
}


def family(name, uppers):
    """One variable from 0 up for each index, named like B[5,10]."""

    def label(index):
        return ",".join(map(str, index)) if isinstance(index, tuple) else index

    return {index: rg.Var(f"{name}[{label(index)}]", 0, upper) for index, upper in uppers.items()}


def variables(T):
    """Bounds (31) to (41)."""
    size = {k: UNITS[k] * CAPACITY[k] for k in UNITS}
    dearest = {i: sum(OPERATING_COST[i][k] * 2 * 100 for k in REACTORS) for i in PROCESSES}
    return SimpleNamespace(
        B=family("B", {(i, t): 400 for i in PROCESSES for t in T}),  # batch
        Bhat=family("Bhat", {(i, t): 100 for i in PROCESSES for t in T}),  # batch in each unit
        F=family("F", {(s, t): 200 if s <= 12 else 300 for s in range(1, 17) for t in T}),
        L=family("L", {(k, t): size[k] for k in TANKS for t in (0, *T)}),  # tank level
        Lhat=family("Lhat", {k: size[k] for k in TANKS}),  # what a tank lacks at the end
        Q=family("Q", CAPACITY),
        R=family("R", {(k, t): 2 for k in REACTORS for t in (0, *T)}),  # idle reactors
        dR=family("dR", {(i, k, t): 2 for i in PROCESSES for k in REACTORS for t in T}),
        CI=family("CI", {k: a + b * size[k] for k, (a, b) in INSTALLATION_COST.items()}),
        CO=family("CO", {(i, t): dearest[i] for i in PROCESSES for t in T}),
    )


def balances(v, T):
    """Rows (21), (22) and (34), and the tanks' capacities, which the printed model omits."""
    for t in T:
        for k in TANKS:
            change = sum(v.F[s, t] for s in FILLING[k]) - sum(v.F[s, t] for s in DRAINING[k])
            yield v.L[k, t] == v.L[k, t - 1] + change
            yield v.L[k, t] <= v.Q[k]
        for k in REACTORS:
            freed = sum(v.dR[i, k, t - DURATION[i]] for i in PROCESSES if t > DURATION[i])
            yield v.R[k, t] == v.R[k, t - 1] + freed - sum(v.dR[i, k, t] for i in PROCESSES)
        yield [v.F[OUTLET[i], t] <= 0 for i in PROCESSES if t <= DURATION[i]]


def equipment(v, T, k):
    """Disjunctions (23) and (24): the disjunct at position u installs u units of k."""
    fixed, per_kg = INSTALLATION_COST[k]
    stock = v.L if k in TANKS else v.R
    unused = [
        v.CI[k],
        v.Q[k],
        *(stock[k, t] for t in (0, *T)),
        *([v.Lhat[k]] if k in TANKS else []),
    ]
    options = [rg.Disjunct(f"X[{k},0]", (x <= 0 for x in unused))]
    for u in range(1, UNITS[k] + 1):
        total = u * v.Q[k]
        if k in TANKS:
            start = [v.L[k, 0] == total, v.L[k, T[-1]] + v.Lhat[k] == total]
        else:
            start = [v.R[k, 0] == u]
        options.append(rg.Disjunct(f"X[{k},{u}]", v.CI[k] == fixed + per_kg * total, start))
    return options


def process(v, T, i, X):
    """Disjunction (26), three levels deep, with the logic (30)."""
    reactors, logic = [], []
    for k in REACTORS:
        items = []
        for t in T:
            runs = [
                rg.Disjunct(
                    f"N[{i},{k},{t},{u}]", v.dR[i, k, t] == u, v.B[i, t] == u * v.Bhat[i, t]
                )
                for u in range(3)
            ]
            logic += [runs[1].implies(X[k][1] | X[k][2]), runs[2].implies(X[k][2])]
            cost = v.CO[i, t] == OPERATING_COST[i][k] * v.B[i, t]
            items += [v.Bhat[i, t] <= v.Q[k], cost, rg.one_of(runs)]
        reactors.append(rg.Disjunct(f"W[{i},{k}]", items))

    ends = {t: t + DURATION[i] for t in T if t + DURATION[i] in T}
    technologies = [
        rg.Disjunct(f"What[{i},{j}]", (v.F[OUTLET[i], ends[t]] == nu * v.B[i, t] for t in ends))
        for j, nu in YIELD[i].items()
    ]
    feed = [v.F[INLET[i], t] == v.B[i, t] for t in T]
    on = rg.Disjunct(f"Y[{i}]", feed, rg.one_of(reactors), rg.one_of(technologies))

    unused = [v.F[s, t] for s in (INLET[i], OUTLET[i]) for t in T]
    unused += [x[i, t] for x in (v.B, v.Bhat, v.CO) for t in T]
    unused += [v.dR[i, k, t] for k in REACTORS for t in T]
    off = rg.Disjunct(f"notY[{i}]", (x <= 0 for x in unused))
    return rg.one_of(on, off), logic


def build(periods=31):
    T = range(1, periods + 1)
    v = variables(T)
    X = {k: equipment(v, T, k) for k in UNITS}
    sales = PRICE["D"] * sum(v.F[SOLD, t] for t in T)
    purchases = sum(PRICE[k] * v.F[s, t] for k, s in BOUGHT.items() for t in T)
    refills = sum(PRICE[k] * v.Lhat[k] for k in TANKS)
    start = min(10, max(periods - DURATION[5], 1))
    return rg.Model(
        balances(v, T),
        [rg.one_of(options) for options in X.values()],
        [process(v, T, i, X) for i in PROCESSES],
        maximize=sales - purchases - refills - sum(v.CI.values()) - sum(v.CO.values()),
        axes=(v.B[5, start], v.F[OUTLET[5], min(start + DURATION[5], periods)]),
    )
