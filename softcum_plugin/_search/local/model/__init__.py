"""The local search's own view of a model, and how it is made."""
