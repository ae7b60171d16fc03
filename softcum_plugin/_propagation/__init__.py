"""The propagator: its state, its rules, and the order in which they run."""
