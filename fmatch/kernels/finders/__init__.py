"""The loops of search, terms, locate and compare."""
