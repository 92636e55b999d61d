"""Text becomes tokens, or folded words."""
