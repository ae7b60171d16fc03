"""Clause learning on the hard parts of a model: a second engine, beside the tree."""
