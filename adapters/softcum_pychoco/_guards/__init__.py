"""Checks that raise in Python where Choco would end the process, or give a wrong answer."""
