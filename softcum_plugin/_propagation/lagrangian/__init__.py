"""The price bound: a Lagrangian relaxation, with subgradient steps."""
