"""Rational polyhedra, exact linear programming, certificates and their checker."""
