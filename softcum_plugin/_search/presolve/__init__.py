"""One normal form of a model, made before any search is set up."""
