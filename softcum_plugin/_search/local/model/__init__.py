"""The relaxation, laid out in arrays for local search."""
