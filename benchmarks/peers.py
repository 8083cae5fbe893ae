"""Other ways to the same answers.

Each function prepares its peer's input, which is not timed, and returns the work that is.
"""

import cdd.gmp
import highspy
import numpy as np
import pyomo.environ as pyo
import pypoman
from pyomo import gdp

import relaxgeo as rg
from relaxgeo.exact.polyhedra.planar import span
from relaxgeo.model.disjunctions import walk
from relaxgeo.rational import Q
from relaxgeo.solvers.matrices import to_scipy


def float_plane(formulation, axes):
    plane = np.zeros((2, len(formulation.polyhedron.columns)))
    for k, axis in enumerate(axes):
        for j, a in formulation.axis(axis).function.terms.items():
            plane[k, j] = float(a)
    return plane


def bare_highs(m):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.addVars(len(m.c), m.lower, m.upper)
    A = m.A
    highs.addRows(A.shape[0], m.row_lower, m.row_upper, A.nnz, A.indptr[:-1], A.indices, A.data)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs


def shoelace(points):
    x, y = np.array(points, dtype=float).T
    return abs(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def float_loop(formulation, axes):
    """The route lp on bare warm-started HiGHS, with a tolerance in place of every proof."""
    m, plane = to_scipy(formulation), float_plane(formulation, axes)
    used = np.flatnonzero(plane.any(axis=0)).astype(np.int32)
    plane = plane[:, used]

    def run():
        highs = bare_highs(m)

        def farthest(normal):
            cost = normal @ plane
            highs.changeColsCost(len(used), used, cost / abs(cost).max())
            highs.run()
            highs.setOptionValue("simplex_strategy", 4)  # primal, since only the costs change
            return plane @ np.array(highs.getSolution().col_value)[used]

        def between(p, q):
            normal = np.array([q[1] - p[1], p[0] - q[0]])
            r = farthest(normal)
            if normal @ (r - p) <= 1e-9 * (abs(normal) @ (1 + abs(r))):
                return []
            # HiGHS's tolerance can put two points out of order, and then their chord faces inward.
            if (r[0] - p[0]) * (r[0] - q[0]) > 1e-9 * (q[0] - p[0]) ** 2:
                return []
            return [*between(p, r), r, *between(r, q)]

        right, left = farthest(np.array([1.0, 0.0])), farthest(np.array([-1.0, 0.0]))
        points = [left, *between(left, right), right, *between(right, left)]
        return shoelace(points)

    return run


def by_pypoman(formulation, axes):
    m, plane = to_scipy(formulation), float_plane(formulation, axes)
    equal, unit = m.row_lower == m.row_upper, np.eye(len(m.c))
    below = np.vstack([m.A[~equal].toarray(), unit, -unit])
    inequalities = below, np.concatenate([m.row_upper[~equal], m.upper, -m.lower])
    equalities = m.A[equal].toarray(), m.row_upper[equal]
    onto = plane, np.zeros(2)
    # From a random angle, its default, it may go round twice: twice the area, and twice the work.
    return lambda: shoelace(
        pypoman.project_polytope(onto, inequalities, equalities, "bretl", init_angle=0.5)
    )


def _cdd_input(formulation, axes):
    return rg.to_cdd(formulation), [1 + formulation.polyhedron.columns.index(axis) for axis in axes]


def _cdd_area(matrix, a, b):
    vertices = cdd.gmp.copy_generators(cdd.gmp.polyhedron_from_matrix(matrix)).array
    return span((Q(v[a]), Q(v[b])) for v in vertices).area


def by_cdd_vertices(formulation, axes):
    matrix, kept = _cdd_input(formulation, axes)
    return lambda: _cdd_area(matrix, *kept)


def by_cdd_blocks(formulation, axes):
    matrix, kept = _cdd_input(formulation, axes)
    others = set(range(1, 1 + len(formulation.polyhedron.columns))) - set(kept)

    def run():
        lean = cdd.gmp.matrix_copy(matrix)
        cdd.gmp.matrix_canonicalize(lean)  # without this it does not finish even Example 4.1
        return _cdd_area(cdd.gmp.block_elimination(lean, others), 1, 2)

    return run


def pyomo_hull(model):
    """Only the transformation is timed: not building the model, and not turning logic to rows."""
    m = pyo.ConcreteModel()
    bounds = {x.name: (float(x.lower), float(x.upper)) for x in model.variables}
    m.x = pyo.Var(list(bounds), bounds=lambda _, name: bounds[name])
    blocks = {(): m}
    for path, block in walk(model):
        here = blocks[path]
        here.rows = pyo.ConstraintList()
        for row in block.constraints:
            body = sum(float(a) * m.x[x.name] for x, a in row.body.terms.items())
            end = -float(row.body.constant)
            here.rows.add(
                {"<=": (None, body, end), ">=": (end, body, None)}.get(row.sense, (body, end))
            )
        for k, disjunction in enumerate(block.disjunctions):
            members = gdp.Disjunct(range(len(disjunction.disjuncts)))
            here.add_component(f"disjuncts{k}", members)
            here.add_component(f"choice{k}", gdp.Disjunction(expr=list(members.values())))
            blocks |= {(*path, d): members[n] for n, d in enumerate(disjunction.disjuncts)}
    return lambda: pyo.TransformationFactory("gdp.hull").apply_to(m)


def bare_tight_m(model):
    """Each distinct LP of equations (7) to (9), on one warm HiGHS for each set of ancestors.

    The answer is the sum over all rows of their first M and of all their M.
    """
    index = {x.name: j for j, x in enumerate(model.variables)}
    work = {}
    for path, block in walk(model):
        for h in (h for row in block.constraints for h in row.halves()):
            cost = tuple(sorted((index[x.name], float(a)) for x, a in h.terms.items()))
            for level in range(len(path)):
                weight = (2, -1, 0)[level]
                work.setdefault(path[:level], {}).setdefault(cost, []).append((weight, h.constant))
    contexts = {
        path: to_scipy(rg.hull(rg.Model(model.variables, [b.constraints for b in (model, *path)])))
        for path in work
    }

    def run():
        total = 0.0
        for path, costs in work.items():
            highs = bare_highs(contexts[path])
            for cost, uses in costs.items():
                columns, prices = np.array([j for j, _ in cost], np.int32), [a for _, a in cost]
                highs.changeColsCost(len(cost), columns, np.array(prices))
                highs.run()
                highs.setOptionValue("simplex_strategy", 4)
                best = highs.getObjectiveValue()
                total += sum(weight * (best + float(constant)) for weight, constant in uses)
                highs.changeColsCost(len(cost), columns, np.zeros(len(cost)))
        return total

    return run
