"""The searches that raise the lower bound."""
