"""Rows whose fields have names, as in tables, JSON Lines, Parquet and Python's own objects."""
