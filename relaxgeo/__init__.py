"""The exact geometry of the relaxations of disjunctive programs."""

import lazy_loader

from . import errors as errors

__version__ = "0.1.0"

# The exports are listed in __init__.pyi. A command then loads only the modules that it uses.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
