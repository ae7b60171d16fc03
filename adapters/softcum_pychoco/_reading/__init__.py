"""Record what a model's other constraints are made of, and translate them for the core."""
