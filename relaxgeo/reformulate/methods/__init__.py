"""One file for each method. `catalogue.METHODS` lists them."""
