"""The import of Pyomo models."""
