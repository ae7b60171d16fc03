"""The one evaluator: it gives the objective, and how far each hard limit is broken."""
