"""Tables, plots and notebook displays."""

from . import latex, plot
from .reports import area, check, explain, scan, solve

__all__ = ["area", "check", "explain", "latex", "plot", "scan", "solve"]  # each registers its views
