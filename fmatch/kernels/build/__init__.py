"""Sources become the sections of a part."""
