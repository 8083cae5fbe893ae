"""Mixed-integer solves through CVXPY, and the check of what they return."""
