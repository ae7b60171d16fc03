"""The host protocol, and every search that runs on the host's own propagation."""
