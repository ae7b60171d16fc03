"""List scheduling, in a genetic search on the order of the tasks."""
