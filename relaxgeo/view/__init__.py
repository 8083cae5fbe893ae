"""Tables, plots and notebook displays."""

from . import explaining, reports, solving

__all__ = ["explaining", "reports", "solving"]  # each registers its reports' tables and JSON
