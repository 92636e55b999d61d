"""Other ways to find text: search, terms, locate and compare."""
