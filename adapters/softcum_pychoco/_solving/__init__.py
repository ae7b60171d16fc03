"""`minimize`, and Choco's own search on a model with our constraints."""
