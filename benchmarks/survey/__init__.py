"""Models that are composed at random, to find what the named families miss."""
