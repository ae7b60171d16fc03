"""The linear search: a time-indexed program of the relaxation, which HiGHS solves."""
