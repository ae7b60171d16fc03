"""Local search. Its schedules are proposals, which the host must accept."""
