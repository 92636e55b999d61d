"""Whole streams of queries, through worker processes or a Dask cluster."""
