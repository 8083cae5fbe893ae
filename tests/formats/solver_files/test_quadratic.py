import pyscipopt
import pytest

import relaxgeo as rg


def scip_model():
    m = pyscipopt.Model()
    x, y, z = m.addVar("x", lb=-2, ub=3), m.addVar("y", ub=4), m.addVar("z", lb=None)
    m.addCons(x * x + 3 * x * y - y * y + x <= z)
    m.addCons(x * y + 2 * y >= 1)
    m.setObjective(z + y)
    return m


def scip_optimum(path):
    m = pyscipopt.Model()
    m.hideOutput()
    m.readProblem(str(path))
    m.optimize()
    return m.getObjVal()


LP = """minimize
 cost: - x - 3 y + [ 4 x ^2 + 2 x * y + 6 y^2 ] / 2
subject to
 ball: x + [x * y - y ^2] >= -1
bounds
 x <= 3
 y <= 3
end
"""
MPS = """NAME
ROWS
 N cost
 G ball
COLUMNS
    x cost -1 ball 1
    y cost -3
RHS
    rhs ball -1
BOUNDS
 UP bnd x 3
 UP bnd y 3
{}
QCMATRIX ball
    x y 0.5
    y x 0.5
    y y -1
ENDATA
"""
FILES = {
    "a.lp": LP,
    "triangle.mps": MPS.format("QUADOBJ\n    x x 4\n    x y 1\n    y y 6"),
    "square.mps": MPS.format("QMATRIX\n    x x 4\n    x y 1\n    y x 1\n    y y 6"),
    "written.lp": None,
    "written.mps": None,
}


@pytest.mark.parametrize("name", FILES)
def test_it_means_what_scip_reads(tmp_path, name):
    path = tmp_path / name
    path.write_text(FILES[name]) if FILES[name] else scip_model().writeProblem(str(path))
    found = rg.solve(rg.formulate(rg.load(path), "plain"))
    assert found.objective == pytest.approx(scip_optimum(path), abs=1e-5)


@pytest.mark.parametrize(
    ("name", "old", "new", "advice"),
    [
        ("a.lp", "x ^2", "x ^ 3", "No other power"),
        ("a.lp", "] / 2", "] / 3", "No other divisor"),
        ("a.lp", "[x * y - y ^2]", "x * y", "brackets"),
        ("a.lp", "- y ^2]", "- y]", "brackets"),
        ("triangle.mps", "x y 1", "x y 1\n    y x 1", "two entries"),
        ("triangle.mps", "x y 1", "x w 1", "w is not among"),
        ("triangle.mps", "QCMATRIX ball", "QCMATRIX", "names no row"),
    ],
)
def test_a_fault_gets_advice(tmp_path, name, old, new, advice):
    (path := tmp_path / name).write_text(FILES[name].replace(old, new))
    with pytest.raises(rg.InputError, match=advice):
        rg.load(path)
