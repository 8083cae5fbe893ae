"""What `tighten` changed, as a table and as JSON."""

from dataclasses import replace
from fractions import Fraction

from ...display import shown
from ...rational import Q, coefficient_text
from ...rewrite.tighten import Change, Changes
from ..cells import exact_json
from ..tables import Table
from .common import Json, json_of, table_of

SHOWN = 40  # lines in a repr


def _number(value: Fraction | None) -> str:
    return "none" if value is None else coefficient_text(Q(value))


def change_cells(change: Change) -> list[str]:
    kind, name, where, given, enough, *_ = change
    numbers = ["", ""] if enough is None else [_number(given), _number(enough)]
    what = {"inherited": f"{name} is inherited", "impossible": f"{name} cannot hold"}.get(kind)
    what = what or f"{kind}{' bound' * (kind != 'coefficient')} of {name}"
    return [what, where, *numbers, change.reason]


@table_of.register
def _changes_table(changes: Changes) -> Table:
    header = ["change", "in", "given", "enough", "because of"]
    return Table("Tightened", header, list(map(change_cells, changes)), words=(0, 1, 4))


@shown.register
def _changes_text(changes: Changes, style: str) -> str:
    rest = [f"And {len(changes) - SHOWN:,} more."] * (len(changes) > SHOWN)
    table = replace(table_of(Changes(changes[:SHOWN])), notes=rest)
    return table.render("text" if style == "repr" else style)


@json_of.register
def _changes_json(changes: Changes) -> Json:
    rows = [
        {
            "kind": c.kind,
            "name": c.name,
            "where": c.where or None,
            "given": exact_json(c.given),
            "enough": exact_json(c.enough),
            "reason": c.reason,
        }
        for c in changes
    ]
    return {"rows": rows}
