"""Text becomes elements, and elements become segments."""
