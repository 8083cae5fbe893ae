"""Tables, plots and notebook displays."""

from . import reports, solving

__all__ = ["reports", "solving"]  # importing them registers each report's table and JSON
