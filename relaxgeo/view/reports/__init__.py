"""Each study as a table and as JSON."""
