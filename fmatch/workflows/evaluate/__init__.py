"""How good a memory is for a text whose translation is known."""
