"""Depth-first branch and bound, on the host or on the relaxation."""
