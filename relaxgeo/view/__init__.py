"""Tables, plots and notebook displays."""

from . import latex, plot
from .reports import advise, area, check, diagnose, explain, scan, solve, tighten, volume

# Each registers its views.
__all__ = [
    "advise",
    "area",
    "check",
    "diagnose",
    "explain",
    "latex",
    "plot",
    "scan",
    "solve",
    "tighten",
    "volume",
]
