"""Results, evaluation and explanations."""
