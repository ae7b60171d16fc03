"""The filtering rules. A rule with arrays of its own has a `_memory` file beside it."""
