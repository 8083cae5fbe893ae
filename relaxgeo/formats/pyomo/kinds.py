"""The kinds of Pyomo component. Any that is neither read nor known to be inert is refused."""

import warnings
from typing import Any

import pyomo.core as pyo
from pyomo import dae, gdp, mpec, network
from pyomo.core.base.indexed_component import IndexedComponent

from ...errors import ModelError, RelaxgeoWarning

STATEMENTS = (pyo.Constraint, pyo.LogicalConstraint, pyo.SOSConstraint, pyo.Objective)
# These say nothing about the solutions until a row uses them. IndexedComponent is the kind of a
# Reference to things of several kinds, which is no part of the model to Pyomo either.
PASSIVE = {
    *(pyo.Var, pyo.BooleanVar, pyo.Param, pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.Expression),
    *(pyo.ExternalFunction, pyo.BuildAction, pyo.BuildCheck, pyo.Connector, network.Port),
    IndexedComponent,
}
# A scalar of these kinds is there but empty if its rule said Skip, or if it is not constructed.
MAY_BE_EMPTY = {*STATEMENTS, gdp.Disjunction, pyo.Var, pyo.BooleanVar}
TRANSFORMATIONS = {
    dae.ContinuousSet: "dae.finite_difference",
    dae.DerivativeVar: "dae.finite_difference",
    dae.Integral: "dae.finite_difference",
    mpec.Complementarity: "mpec.simple_disjunction",
    network.Arc: "network.expand_arcs",
    network.Port: "network.expand_arcs",
    pyo.Connector: "core.expand_connectors",
}
FAULTS = (ModelError, ValueError, ArithmeticError)  # what reading a faulty component raises


def members_of(component: Any) -> list[Any]:
    if isinstance(component, IndexedComponent) and component.is_indexed():
        return list(component.values())
    return [] if component.ctype in MAY_BE_EMPTY and not len(component) else [component]


def blamed(component: Any, error: Exception) -> ModelError:
    return ModelError(f"In the Pyomo component {component.name}: {error}")


def warn(message: str) -> None:
    warnings.warn(message, RelaxgeoWarning, stacklevel=3)


def refusal(component: Any) -> ModelError:
    kind = getattr(component, "ctype", type(component))
    if kind in TRANSFORMATIONS:
        fix = f'First call pyo.TransformationFactory("{TRANSFORMATIONS[kind]}").apply_to(m).'
    elif kind.__module__.startswith("pyomo.core.kernel"):
        fix = "It is from pyomo.kernel: write it with the components of pyomo.environ."
    else:
        fix = "Transform it to constraints and disjunctions first, or take it off the model."
    return ModelError(
        f"{component.name} is a Pyomo {kind.__name__}, which relaxgeo cannot represent. {fix}"
    )


def check_inert(component: Any) -> None:
    """Refuse a component that is not translated, unless it leaves the solutions as they are."""
    if component.ctype is pyo.Suffix:
        _check_suffix(component)
    elif component.ctype is not dae.ContinuousSet or not component.get_discretization_info():
        raise refusal(component)


def _check_suffix(suffix: Any) -> None:
    if suffix.local_name == "BigM" and len(suffix):
        warn(f"The M values in {suffix.name} are not used: each method has its own.")
    if suffix.local_name == "sosno" and len(suffix) and suffix.export_enabled():
        raise ModelError(
            f"The suffix {suffix.name} declares special ordered sets, which only some solvers "
            "obey. Write each as a pyo.SOSConstraint."
        )


def check_plain_row(constraint: Any) -> None:
    """mpec's standard form keeps its conditions in attributes of ordinary constraints."""
    if hasattr(constraint, "_complementarity_type") or hasattr(constraint, "_complementarity"):
        raise ModelError(
            "it is one half of a complementarity condition. Transform the model with "
            f'"{TRANSFORMATIONS[mpec.Complementarity]}" instead.'
        )
