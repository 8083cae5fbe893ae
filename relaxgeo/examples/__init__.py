"""The models of the paper, written as a user would write them."""
