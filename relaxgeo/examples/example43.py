"""Example 4.3: which processes to install, and when to run and expand them.

Process 1 makes the product from B, which is bought, or made from A by process 2 or 3 with
falling yields. The problem is from van den Heever and Grossmann (1999).
"""

import relaxgeo as rg

PROCESSES, STREAMS = (1, 2, 3), range(1, 9)
INLET, OUTLET = {1: 7, 2: 2, 3: 3}, {1: 8, 2: 4, 3: 5}
YIELD = {1: lambda f: 0.9 * f, 2: lambda f: rg.log(1 + f), 3: lambda f: 1.2 * rg.log(1 + f)}
STREAM_COST = {1: 1800, 4: 300, 5: 100, 6: 7000, 8: -10800}
OPERATING_COST = {1: 900, 2: 1000, 3: 1200}
EXPANSION_COST = {1: (3500, 1200), 2: (1000, 700), 3: (1500, 1100)}  # fixed, and for each ton
LARGEST_EXPANSION = {1: 0.4, 2: 0.3, 3: 0.3}


def zero(*variables):
    return [x == 0 for x in variables]


def process(i, T, F, hierarchical):
    """The indicator, the items and the costs of one process."""
    (fixed, per_ton), most = EXPANSION_COST[i], LARGEST_EXPANSION[i]
    Q = {t: rg.Var(f"Q[{i},{t}]", 0, most * t) for t in T}  # capacity
    QE = {t: rg.Var(f"QE[{i},{t}]", 0, most) for t in T}  # its expansion
    CE = {t: rg.Var(f"CE[{i},{t}]", 0, fixed + per_ton * most) for t in T}
    CO = {t: rg.Var(f"CO[{i},{t}]", 0, OPERATING_COST[i]) for t in T}

    installed, absent, outside, N, Z = [], [], [], {}, {}
    for t in T:
        feed, product = F[INLET[i], t], F[OUTLET[i], t]
        installed += [product == YIELD[i](feed), Q[t] == Q.get(t - 1, 0) + QE[t]]
        absent += zero(feed, product, Q[t], QE[t])
        running, idle = [product <= Q[t], CO[t] == OPERATING_COST[i]], zero(product, CO[t])
        Z[t] = rg.Disjunct(f"Z[{i},{t}]", CE[t] == fixed + per_ton * QE[t])
        expansion = rg.one_of(Z[t], rg.Disjunct(f"notZ[{i},{t}]", zero(QE[t], CE[t])))
        if hierarchical:  # (52): expand only while running, and run only if installed
            running += [expansion]
            idle += zero(QE[t], CE[t])
            absent += zero(CO[t], CE[t])
        N[t] = rg.Disjunct(f"N[{i},{t}]", running)
        operation = rg.one_of(N[t], rg.Disjunct(f"notN[{i},{t}]", idle))
        if hierarchical:
            installed += [operation]
        else:  # (70) to (72): side by side, tied by logic
            outside += [operation, expansion]

    Y = rg.Disjunct(f"Y[{i}]", installed)
    logic = [Y.implies(rg.at_least(1, N.values()))]
    logic += [N[t].implies(rg.at_least(1, [Z[s] for s in T if s <= t])) for t in T]
    if not hierarchical:
        logic += [N[t].implies(Y) & Z[t].implies(N[t]) for t in T]
    items = [rg.one_of(Y, rg.Disjunct(f"notY[{i}]", absent)), outside, logic]
    return Y, items, sum(CO.values()) + sum(CE.values())


def build(periods=21, hierarchical=True):
    T = range(1, periods + 1)
    F = {(s, t): rg.Var(f"F[{s},{t}]", 0, 5) for s in STREAMS for t in T}
    (Y1, Y2, Y3), items, costs = zip(
        *(process(i, T, F, hierarchical) for i in PROCESSES), strict=True
    )
    return rg.Model(
        [F[1, t] == F[2, t] + F[3, t] for t in T],
        [F[7, t] == F[4, t] + F[5, t] + F[6, t] for t in T],
        [(F[6, t] <= 5, F[8, t] <= 1) for t in T],
        items,
        rg.at_most(1, [Y2, Y3]),
        Y2.implies(Y1),
        Y3.implies(Y1),
        minimize=sum(costs) + sum(p * F[s, t] for s, p in STREAM_COST.items() for t in T),
        axes=(f"QE[3,{min(2, periods)}]", f"CE[3,{min(2, periods)}]"),
    )
