"""Hits become the bytes that are printed."""
