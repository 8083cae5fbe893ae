"""Reformulations: from a model to a mixed-integer H-polyhedron."""
