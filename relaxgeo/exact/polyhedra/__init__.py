"""Rational polyhedra, in any dimension and in the plane."""
