"""Tables, plots and notebook displays."""

from .reports import area as reports
from .reports import explain as explaining
from .reports import solve as solving

__all__ = ["explaining", "reports", "solving"]  # each registers its reports' tables and JSON
