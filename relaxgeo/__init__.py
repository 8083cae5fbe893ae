"""The exact geometry of the relaxations of disjunctive programs."""

from .errors import (
    CertificateError,
    InputError,
    LimitError,
    ModelError,
    RelaxgeoError,
    RelaxgeoWarning,
    UndecidedError,
)
from .formats.certificates import save_certificate, verify_certificate
from .formats.loading import load
from .formats.pyomo.models import from_pyomo
from .formats.writers import export, to_cdd
from .geometry.containment import Verdict, contains
from .geometry.shadows import Shadow, eliminate, project
from .model.disjunctions import Disjunct, one_of
from .model.expressions import Var, exp, log, sqrt
from .model.gdp import Model
from .model.logic import Bool, at_least, at_most, exactly
from .reformulate.catalogue import formulate
from .reformulate.disaggregation import hull
from .reformulate.formulation import Formulation
from .reformulate.switching import big_m, interval_m, tight_m
from .rewrite.envelopes import linearize
from .rewrite.equivalent import single_level
from .rewrite.products import basic_steps, multiply
from .solvers.matrices import to_cvxpy, to_scipy
from .solvers.solutions import Solution, solve
from .studies.best import ideal
from .studies.comparison import compare
from .studies.explanation import explain
from .studies.looseness import scan
from .studies.ranking import rank
from .view.explorer import explore
from .view.pictures import plot

__version__ = "0.1.0"

__all__ = [
    "Bool",
    "CertificateError",
    "Disjunct",
    "Formulation",
    "InputError",
    "LimitError",
    "Model",
    "ModelError",
    "RelaxgeoError",
    "RelaxgeoWarning",
    "Shadow",
    "Solution",
    "UndecidedError",
    "Var",
    "Verdict",
    "at_least",
    "at_most",
    "basic_steps",
    "big_m",
    "compare",
    "contains",
    "eliminate",
    "exactly",
    "exp",
    "explain",
    "explore",
    "export",
    "formulate",
    "from_pyomo",
    "hull",
    "ideal",
    "interval_m",
    "linearize",
    "load",
    "log",
    "multiply",
    "one_of",
    "plot",
    "project",
    "rank",
    "save_certificate",
    "scan",
    "single_level",
    "solve",
    "sqrt",
    "tight_m",
    "to_cdd",
    "to_cvxpy",
    "to_scipy",
    "verify_certificate",
]
