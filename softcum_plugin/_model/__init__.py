"""What users describe, its checks, and the one checked form."""
