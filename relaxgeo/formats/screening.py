"""What the MPS and LP screens share.

HiGHS reads `1,5` as 1 and `inflow` as infinity, and skips much that it does not know. So it
gets only a clean copy of a file, with every number checked and every name replaced.
"""

import math

from ..errors import InputError
from ..rational import parse, to_float
from .remarks import fault

TINY = 1e-12  # HiGHS drops a coefficient up to this, whatever it is told
INFINITE = 1e20


class Screen:
    def __init__(self, label: str) -> None:
        self.label, self.line = label, 1
        self.columns: dict[str, str] = {}
        self.rows: dict[str, str] = {}
        self.binaries: set[str] = set()
        self.output: list[str] = []

    def fault(self, cause: str) -> InputError:
        return fault(self.label, self.line, cause)

    def refusal(self, what: str) -> InputError:
        return self.fault(
            f"{what} cannot be represented, and leaving them out would change the model. "
            "Write them with binary variables and linear rows."
        )

    def column(self, name: str) -> str:
        return self.columns.setdefault(name, f"c{len(self.columns)}")

    def row(self, name: str) -> str:
        if name in self.rows:
            raise self.fault(f"two rows are named {name}. Rename one.")
        return self.rows.setdefault(name, f"r{len(self.rows)}")

    def number(self, text: str, *, coefficient: bool = False) -> str:
        if text.lower().lstrip("+-") in ("inf", "infinity") and not coefficient:
            return "-1e30" if text[0] == "-" else "1e30"
        try:
            if "/" in text:
                raise ValueError(f"{text!r} is a fraction, which this format does not have")
            exact = parse(text)
        except ValueError as error:
            raise self.fault(f"{error}. Write it like 2, 0.5 or 1e-3.") from None
        value = to_float(exact)
        if exact and (abs(value) <= TINY if coefficient else not value):
            raise self.fault(f"HiGHS would drop {text} as too small. Scale it above {TINY}.")
        if coefficient and abs(value) >= INFINITE:
            raise self.fault(f"HiGHS would take {text} for infinite. Scale it below {INFINITE}.")
        return repr(math.copysign(1e30, value) if math.isinf(value) else value)
