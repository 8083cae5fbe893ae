"""All that a certificate asks one to trust, with the polyhedra that it rests on."""
