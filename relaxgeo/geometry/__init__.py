"""Shadows by three routes, and containment."""
