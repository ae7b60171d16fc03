"""Simulated annealing on the decisions."""
