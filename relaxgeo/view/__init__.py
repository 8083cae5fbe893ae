"""Tables, plots and notebook displays."""

from . import latex, plot
from .reports import area, check, explain, scan, solve, tighten

# Each registers its views.
__all__ = ["area", "check", "explain", "latex", "plot", "scan", "solve", "tighten"]
