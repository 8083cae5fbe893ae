"""Which formulation solves fastest: screening by LPs, then a race."""
