"""Refuse the mistakes that leave a model solvable, but not the one that its author meant."""
