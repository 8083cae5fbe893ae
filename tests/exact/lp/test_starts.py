"""A large LP on which simplex runs out of steps goes on by the interior point method."""

import pytest

import relaxgeo as rg
from relaxgeo.exact.lp import guide
from relaxgeo.exact.lp.program import LinearProgram
from relaxgeo.examples import example42
from relaxgeo.solvers import backends


def test_both_algorithms_give_the_same_bound(monkeypatch):
    made = rg.hull(example42.build(4))
    bound = rg.solve(made, relax=True).objective
    for module in (guide, backends):
        monkeypatch.setattr(module, "LARGE_LP", 0)
        monkeypatch.setattr(module, "FIRST_STEPS", 1)
    program = LinearProgram(made.polyhedron)
    program.guide.maximize(made.objective.terms)
    assert program.guide.highs.solver.getInfo().ipm_iteration_count > 0
    best = program.maximize(made.objective.terms)
    assert float(made.objective.at(best.point)) == pytest.approx(bound)

    read, counts = backends.READERS["HIGHS"], []

    def reader(raw, integer):
        counts.append(raw["info"].ipm_iteration_count)
        return read(raw, integer)

    monkeypatch.setitem(backends.READERS, "HIGHS", reader)
    monkeypatch.setattr(backends, "isolated", lambda _, work, *arguments: work(*arguments))
    assert rg.solve(made, relax=True).objective == pytest.approx(bound) and counts[0] > 0
