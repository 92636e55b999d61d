"""Whole files of queries, spread over workers."""
