"""What we keep on a pychoco model: its record, its session and our constraints in it."""
