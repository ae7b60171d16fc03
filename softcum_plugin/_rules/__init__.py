"""The filtering rules, one to a file. `fixpoint` runs them in order."""
