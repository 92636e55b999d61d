"""Choosing a set of examples that cover a query between them."""
