"""Rewrites: from one model to another with the same solutions, or a relaxation of them."""
