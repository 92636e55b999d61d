"""Editing a near match's target towards the query, from the memory alone."""
