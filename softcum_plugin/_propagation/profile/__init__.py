"""What the rules share: the time axis, working time, the profile and the penalty."""
