"""Many formulations, or many pairs of axes, at once."""
