"""Languages: their tags, the one comparison of them, and which of a file's to read."""
