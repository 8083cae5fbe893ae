"""CVXPY's back ends: how each spells its options, and what it really answered."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

from ..effort import deadline, seconds_or_inf
from ..errors import (
    InputError,
    LimitError,
    RelaxgeoWarning,
    SolverError,
    unknown_name,
)
from ..exact.lp.starts import FIRST_STEPS, LARGE_LP
from ..isolation import isolated
from .matrices import Matrices, cvxpy_parts
from .scaling import scaled, unseen

if TYPE_CHECKING:
    from .nonlinear import Functions

GAP = 1e-6
GRACE = 30  # seconds past twice its time limit, after which a solver is killed
Options = Mapping[str, Any]


@dataclass(frozen=True)
class Settings:
    """How to solve. A gap of None is the default, which not every back end can be told."""

    solver: str | None = None
    time_limit: float | None = None
    gap: float | None = None
    presolve: bool = True
    heuristics: bool = True
    strict: bool = False  # tolerances of 1e-9, which are slower
    seed: int = 0  # of its random choices

    def backend(self) -> str:
        """The back end's name, once it is known to be installed and the settings to be sound."""
        seconds_or_inf(self.time_limit)
        if self.gap is not None and not (isinstance(self.gap, Real) and 0 <= self.gap < math.inf):
            raise InputError(f"The gap is {self.gap!r}. Give a fraction from 0 up, such as 0.01.")
        name = str(self.solver or "HIGHS").upper()
        installed = isolated("CVXPY", _installed)  # which also has the process ready to solve
        if name not in installed:
            raise unknown_name("installed mixed-integer solver", name, installed)
        return name


def _installed() -> list[str]:
    from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS

    return list(INSTALLED_MI_SOLVERS)


class Answer(NamedTuple):
    """A back end's word: `optimal`, `stopped`, `infeasible`, `unbounded`, `either` or `failed`."""

    status: str
    x: Any = None
    bound: float | None = None  # on the minimised objective
    nodes: int | None = None


class Dialect(NamedTuple):
    """A back end's names for the options, and the dictionary that it wants them in."""

    wrapper: str | None = None
    time_limit: str | None = None
    gap: str | None = None
    no_presolve: Options | None = None
    no_heuristics: Callable[[], Options] | None = None
    unit: Callable[[float], float] = float
    no_absolute_gap: Options | None = None
    strict: Options | None = None
    seed: str | None = None


def _highs_heuristics() -> Options:
    import highspy

    names = [n for n in dir(highspy.HighsOptions) if n.startswith("mip_heuristic_run_")]
    return dict.fromkeys(names, False) | {"mip_heuristic_effort": 0.0}


def _scip_heuristics() -> Options:
    import pyscipopt

    names = pyscipopt.Model().getParams()
    return {n: -1 for n in names if n.startswith("heuristics/") and n.endswith("/freq")}


DIALECTS = {
    "HIGHS": Dialect(
        None,
        "time_limit",
        "mip_rel_gap",
        {"presolve": "off"},
        _highs_heuristics,
        no_absolute_gap={"mip_abs_gap": 0.0},
        strict={"mip_feasibility_tolerance": 1e-9},
        seed="random_seed",
    ),
    "SCIP": Dialect(
        "scip_params",
        "limits/time",
        "limits/gap",
        {"presolving/maxrounds": 0},
        _scip_heuristics,
        strict={"numerics/feastol": 1e-9},
        seed="randomization/randomseedshift",
    ),
    "SCIPY": Dialect("scipy_options", "time_limit", "mip_rel_gap", {"presolve": False}),
    "GUROBI": Dialect(
        None,
        "TimeLimit",
        "MIPGap",
        {"Presolve": 0},
        lambda: {"Heuristics": 0},
        no_absolute_gap={"MIPGapAbs": 0},
        seed="Seed",
    ),
    "CPLEX": Dialect(
        "cplex_params",
        "timelimit",
        "mip.tolerances.mipgap",
        {"preprocessing.presolve": 0},
        lambda: {"mip.strategy.heuristicfreq": -1},
        no_absolute_gap={"mip.tolerances.absmipgap": 0},
        seed="randomseed",
    ),
    "COPT": Dialect(None, "TimeLimit", "RelGap", {"Presolve": 0}, lambda: {"HeurLevel": 0}),
    "GLPK_MI": Dialect(None, "tm_lim", "mip_gap", unit=lambda seconds: int(1000 * seconds)),
}


def _options(name: str, settings: Settings, seconds: float, integer: bool) -> dict[str, Any]:
    dialect, options = DIALECTS.get(name, Dialect()), dict[str, Any]()

    def lacks(what: str) -> None:
        message = f"relaxgeo has no way to {what} on {name}, which runs without that."
        warnings.warn(message, RelaxgeoWarning, stacklevel=2)

    if seconds < 1e6 and dialect.time_limit:
        options[dialect.time_limit] = dialect.unit(seconds)
    elif seconds < 1e6:
        lacks("set a time limit")
    if integer and dialect.gap:
        options[dialect.gap] = GAP if settings.gap is None else float(settings.gap)
        options |= dialect.no_absolute_gap or {}
    elif integer and settings.gap is not None:
        lacks("set the gap")
    if settings.seed and dialect.seed:
        options[dialect.seed] = settings.seed
    if integer and settings.strict:
        options |= dialect.strict or {}
    if not settings.presolve and dialect.no_presolve:
        options |= dialect.no_presolve
    elif not settings.presolve:
        lacks("turn presolve off")
    if integer and not settings.heuristics and dialect.no_heuristics:
        options |= dialect.no_heuristics()
    elif integer and not settings.heuristics:
        lacks("turn heuristics off")
    return {dialect.wrapper: options} if dialect.wrapper else options


def _from_highs(raw: Any, integer: bool) -> Answer:
    status = {
        "kOptimal": "optimal",
        "kInfeasible": "infeasible",
        "kUnbounded": "unbounded",
        "kUnboundedOrInfeasible": "either",
        "kTimeLimit": "stopped",
    }.get(raw["model_status"], "failed")
    info = raw["info"]
    # With no incumbent there is still a vector, of zeros.
    x = raw["solution"].col_value if info.primal_solution_status == 2 else None
    if not integer or info.mip_node_count < 0:
        return Answer(status, x)
    return Answer(status, x, info.mip_dual_bound, info.mip_node_count)


def _from_scip(raw: Any, integer: bool) -> Answer:
    status = {
        "optimal": "optimal",
        "gaplimit": "optimal",
        "infeasible": "infeasible",
        "unbounded": "unbounded",
        "inforunbd": "either",
        "timelimit": "stopped",
        "memlimit": "stopped",
    }.get(raw["scip_status"], "failed")
    nodes = raw["model"].getNTotalNodes() if integer else None
    return Answer(status, raw.get("primal"), raw["model"].getDualbound(), nodes)


def _from_scipy(raw: Any, integer: bool) -> Answer:
    status = ("optimal", "stopped", "infeasible", "unbounded", "failed")[raw["status"]]
    status = "either" if "unbounded or infeasible" in raw["message"] else status
    extras = (raw.get("mip_dual_bound"), raw.get("mip_node_count")) if integer else ()
    return Answer(status, raw["x"], *extras)


def _from_cvxpy(solution: Any, x: Any) -> Answer:
    status = {
        "optimal": "optimal",
        "optimal_inaccurate": "stopped",
        "user_limit": "stopped",
        "infeasible": "infeasible",
        "unbounded": "unbounded",
        "infeasible_or_unbounded": "either",
    }.get(solution.status, "failed")
    return Answer(status, (solution.primal_vars or {}).get(x.id))


READERS = {"HIGHS": _from_highs, "SCIP": _from_scip, "SCIPY": _from_scipy}


def _solved(m: Matrices, name: str, options: Options, reader: Any) -> tuple[Answer, float]:
    """This runs in the solver's process. It also gives the solver's own seconds."""
    import cvxpy

    x, rows = cvxpy_parts(m)
    problem = cvxpy.Problem(cvxpy.Minimize(m.c @ x), rows)
    data, chain, inverse = problem.get_problem_data(name, solver_opts=dict(options))
    start = time.monotonic()
    large = name == "HIGHS" and m.A.shape[0] > LARGE_LP and not m.integrality.any()
    first = {"simplex_iteration_limit": FIRST_STEPS} if large else {}
    raw = chain.solve_via_data(problem, data, False, False, {**options, **first})
    if large and raw["model_status"] == "kIterationLimit":
        left = max(options.get("time_limit", math.inf) - (time.monotonic() - start), 0.0)
        second = {"highs_options": {"solver": "ipm"}, "time_limit": left}
        raw = chain.solve_via_data(problem, data, False, False, {**options, **second})
    answer = (
        reader(raw, m.integrality.any()) if reader else _from_cvxpy(chain.invert(raw, inverse), x)
    )
    return answer, time.monotonic() - start


def _solved_globally(*arguments: Any) -> tuple[Answer, float]:
    from .scip import solved_globally

    return _from_scip(solved_globally(*arguments), True), 0.0


def ask(
    m: Matrices,
    settings: Settings,
    seconds: float,
    size: float | None = None,
    functions: Functions | None = None,
) -> Answer:
    """Minimise `c·x + sign·offset`, whose size may be known. Nothing in the answer is checked.

    With `functions`, SCIP does it, and they hold too.
    """
    import numpy as np
    from scipy.sparse import csr_array

    name = "SCIP" if functions else settings.backend()
    integer = bool(functions or m.integrality.any())
    m, columns, gain = scaled(m, size)
    lower = np.where(m.integrality, np.ceil(m.lower), m.lower)
    upper = np.where(m.integrality, np.floor(m.upper), m.upper)
    if (lower > upper).any():
        return Answer("infeasible")
    # A last column, fixed at 1, carries the constant, so that gaps and bounds include it.
    # It also enters a last row, since some back ends need one.
    height, width = m.A.shape
    entries = (np.append(m.A.data, 1.0), np.append(m.A.indices, width))
    padded = m._replace(
        c=np.append(m.c, m.sign * m.offset),
        A=csr_array((*entries, np.append(m.A.indptr, m.A.nnz + 1)), (height + 1, width + 1)),
        row_lower=np.append(m.row_lower, -math.inf),
        row_upper=np.append(m.row_upper, 1.0),
        lower=np.append(lower, 1.0),
        upper=np.append(upper, 1.0),
        integrality=np.append(m.integrality, False),
    )
    options = _options(name, settings, seconds, integer)
    call: tuple[Any, ...] = (_solved, padded, name, options, READERS.get(name))
    if functions:
        m, units = m._replace(lower=lower, upper=upper), np.ones(width) * columns
        call = (_solved_globally, m, units, gain, functions, options["scip_params"])
    try:
        with deadline(2 * seconds + GRACE, ""):
            answer, spent = isolated(name, *call)
    except LimitError:
        return Answer("stopped")
    except SolverError as error:
        advice = "Look for extreme numbers in the model, or try another solver."
        raise SolverError(f"{error} {advice}") from None
    if name == "GLPK_MI" and answer.status == "stopped" and spent < 0.99 * seconds - 0.01:
        answer = answer._replace(status="optimal")  # it has one word for its gap and its clock
    point = None if answer.x is None else np.array(answer.x, dtype=float).ravel()[:width]
    if point is not None and not (len(point) == width and np.isfinite(point).all()):
        point = None
    bound = (
        (answer.bound - unseen(m)) / gain
        if answer.bound is not None and abs(answer.bound) < 1e20
        else None
    )
    return Answer(answer.status, None if point is None else point * columns, bound, answer.nodes)
