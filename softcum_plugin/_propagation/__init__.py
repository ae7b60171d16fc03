"""The propagator: its state, and one file a rule."""
