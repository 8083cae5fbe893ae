"""Reading models, and writing formulations."""
