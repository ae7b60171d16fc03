"""What a search needs and no host is needed for: branching, local search, bookkeeping."""
