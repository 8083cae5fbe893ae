"""Random Pyomo models, against the optimum that Pyomo's own transformation and HiGHS find."""

import logging
import random
import warnings

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import relaxgeo as rg


class RandomModel:
    """Pyomo cannot follow a chain of Booleans, so with `plain` each tie goes to its binary."""

    def __init__(self, seed, plain):
        self.random, self.plain = random.Random(seed), plain
        self.m = m = pyo.ConcreteModel()
        m.x = pyo.Var(range(3), bounds=(0, 10))
        m.x[2].domain = self.random.choice([pyo.Reals, pyo.Integers])
        m.z = pyo.Var(domain=pyo.Binary)
        self.levels, self.truths = [m], []  # each Boolean with its binary
        self.tie(m.z, m.z)
        for _ in range(2):
            self.disjunction(m, depth=1)
        for _ in range(3):
            boolean, binary = self.random.choice(self.truths)
            self.tie(self.random.choice([boolean, boolean, binary]), binary)
        boolean, binary = self.truths[-1]
        if self.chance(0.2) and binary.parent_block().active:
            (binary if plain else boolean).fix(self.chance(0.5))
        for _ in range(3):
            self.place(
                self.random.choice([m, *self.levels]), pyo.LogicalConstraint(expr=self.logic())
            )
        self.place(m, self.row())
        binaries = [binary for _, binary in self.random.sample(self.truths, 4)]
        m.goal = pyo.Objective(
            expr=sum(self.random.randint(-9, 9) * v for v in (*m.x.values(), *binaries)),
            sense=self.random.choice([pyo.minimize, pyo.maximize]),
        )

    def chance(self, p):
        return self.random.random() < p

    def add(self, block, component):
        block.add_component(f"c{len(block.component_map())}", component)
        return component

    def home(self, level):
        return self.home(self.add(level, pyo.Block())) if self.chance(0.3) else level

    def tie(self, target, binary):
        boolean = self.add(self.home(self.random.choice(self.levels)), pyo.BooleanVar())
        boolean.associate_binary_var(binary if self.plain else target)
        self.truths.append((boolean, binary))

    def row(self):
        body = sum(self.random.choice([-2, -1, 1, 2]) * (x - 5) for x in self.m.x.values())
        middle = self.random.randint(-3, 3)
        ends = [(None, middle), (middle, None), (middle - 4, middle + 4)]
        low, high = self.random.choice(ends)
        return pyo.Constraint(expr=(low, body, high))

    def logic(self):
        a, b, c = (y if self.chance(0.6) else ~y for y, _ in self.random.sample(self.truths, 3))
        return self.random.choice(
            [a.implies(b), a | b, a.equivalent_to(b), (a & b) | c, pyo.atmost(1, a, b, c)]
        )

    def place(self, level, component):
        """On the level, or off it, in one of the ways that Pyomo has for each."""
        way = self.random.choice(["own", "own", "off", "block off", "shortcut", "lent", "moved"])
        if component.ctype is not pyo.Constraint and way in ("shortcut", "lent", "moved"):
            way = "own"
        if way in ("lent", "moved"):
            shelf = self.add(
                self.m if way == "moved" else self.random.choice([self.m, level]), pyo.Block()
            )
            shelf.box = pyo.Block()
            shelf.box.row = component
            self.add(self.home(level), pyo.Reference(self.random.choice([shelf.box, component])))
            if way == "lent":
                shelf.deactivate()
            return
        block = self.add(self.home(level), pyo.Block())
        block.part = component
        if way == "shortcut":
            self.add(self.m, pyo.Reference(component))
        elif way != "own":
            (component if way == "off" else block).deactivate()

    def disjunction(self, level, depth):
        home = self.home(level)
        members = [self.add(home, Disjunct()) for _ in range(self.random.randint(2, 3))]
        self.add(home, Disjunction(expr=members, xor=self.chance(0.8)))
        for d in members:
            self.levels.append(d)
            self.truths.append((d.indicator_var, d.binary_indicator_var))
            for _ in range(2):
                self.place(d, self.row())
            if depth and self.chance(0.25):
                self.disjunction(d, depth - 1)
        if self.chance(0.2):
            members[-1].deactivate()


def by_pyomo(m):
    logging.disable(logging.WARNING)
    try:
        # One by one: in a single pass, Pyomo reuses a ~Y that it has defined inside a disjunct.
        everywhere = {"active": True, "descend_into": (pyo.Block, Disjunct)}
        for rule in list(m.component_data_objects(pyo.LogicalConstraint, **everywhere)):
            pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(m, targets=[rule])
        pyo.TransformationFactory("gdp.bigm").apply_to(m, bigM=200)
        solver = pyo.SolverFactory("appsi_highs")
        results = solver.solve(m, load_solutions=False, options={"mip_rel_gap": 0})
    finally:
        logging.disable(logging.NOTSET)
    if (ending := str(results.solver.termination_condition)) != "optimal":
        return ending
    return results.problem.upper_bound if m.goal.is_minimizing() else results.problem.lower_bound


def by_us(m, method):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(fixed to false|holds only in)")
        found = rg.solve(rg.formulate(rg.from_pyomo(m), method), gap=0)
    return found.objective if found.status == "optimal" else found.status


@pytest.mark.parametrize("seed", range(40))
def test_the_optimum_is_pyomos(seed):
    theirs = by_pyomo(RandomModel(seed, plain=True).m)
    ours = by_us(RandomModel(seed, plain=False).m, ("hull", "big-m")[seed % 2])
    assert ours == pytest.approx(theirs, abs=1e-3)
