"""List scheduling: searches on the order of the tasks, which one decoder turns into times."""
