"""Expressions, logic, disjunctions and the model that holds them."""
