"""A string becomes tokens and gaps."""
