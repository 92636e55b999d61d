"""Entries become an .fmi file, and back."""
