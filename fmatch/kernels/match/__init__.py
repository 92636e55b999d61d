"""A batch of queries becomes ranked hits."""
