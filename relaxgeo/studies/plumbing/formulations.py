"""The formulations that a study is about, described before any of them is made."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from ...effort import activity
from ...errors import InputError
from ...model.gdp import Model, checked_model
from ...rational import coefficient_text
from ...reformulate.catalogue import (
    ALL,
    PLAIN,
    TABLE_4_1,
    all_names,
    canonical_name,
    changes_flat,
    default_names,
)
from ...reformulate.formulation import Formulation
from ...reformulate.recipes import Recipe
from ...reformulate.windows import windows_of, within


@dataclass(frozen=True)
class Entry:
    """One row of a study: a formulation to be made of a prepared model, or a given one."""

    label: str
    model: Model
    what: str | Formulation
    recipe: Recipe = field(default_factory=Recipe)

    def make(self) -> Formulation:
        if isinstance(self.what, Formulation):
            return within(self.what, self.recipe.where)
        with activity(self.label):
            made = replace(self.recipe.formulate(self.model, self.what), name=self.label)
        return within(made, self.recipe.where)


def entries(
    model: Model,
    formulations: Iterable[str | Formulation] | str | Formulation | None,
    recipe: Recipe,
    default: tuple[str, ...] = TABLE_4_1,
) -> list[Entry]:
    model = recipe.prepare(checked_model(model, "A study"))
    windows_of(model, recipe.where)  # a mistake in it shows at once
    if formulations is None:
        formulations = default_names(model, default)
    found = []
    for item in [formulations] if isinstance(formulations, str | Formulation) else formulations:
        if isinstance(item, Formulation):
            found.append(Entry(item.name, item.model, item, recipe))
        else:
            names = all_names(model) if item == ALL else [canonical_name(item)]
            found += [Entry(name, model, name, recipe) for name in names]
    labels = [entry.label for entry in found]
    for k, entry in enumerate(found):
        if isinstance(made := entry.what, Formulation) and made.M and labels.count(made.name) > 1:
            label = f"{made.name} (M = {coefficient_text(made.M)})"
            found[k] = Entry(label, made.model, replace(made, name=label), recipe)
    if not found:
        raise InputError(
            "The list of formulations is empty. Name one, or give None for the default."
        )
    return found


def rival_entries(models: Sequence[Model], names: Sequence[str], recipe: Recipe) -> list[Entry]:
    """Formulations of one problem from several files. A GDP among them defaults to its hull."""
    found = []
    for model in models:
        own, wanted = recipe, list(names or ["hull"])
        if not model.nesting:
            own = replace(recipe, flatten=(), multiply=())
            wanted = [name for name in names if name == ALL or changes_flat(name)]
            if len(wanted) < max(len(names), 1):
                found.append(Entry(str(model.name), own.prepare(model), PLAIN, own))
        listed = entries(model, wanted, own) if wanted else []
        found += [replace(entry, label=f"{model.name}:{entry.label}") for entry in listed]
    return found


def shared_axes(models: Sequence[Model]) -> tuple[object, object]:
    """The first model's axes; or if a rival lacks one, the first two names that all know."""
    first, *others = models
    if not others:
        return first.axes
    own = [getattr(axis, "name", axis) for axis in first.axes]
    variables = [x.name for x in sorted(first.variables, key=lambda x: x.integer)]
    known = set(first.names).intersection(*(model.names for model in others))
    shared = [n for n in dict.fromkeys([*own, *variables]) if isinstance(n, str) and n in known]
    if len(shared) < 2:
        raise InputError("The files share fewer than two variables. Rivals are matched by name.")
    return shared[0], shared[1]
