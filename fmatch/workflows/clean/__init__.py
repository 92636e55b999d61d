"""Finding the entries of a memory that are suspect, and removing them."""
