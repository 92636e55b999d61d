"""Glossary look-up: the terms near a word, or in a sentence."""

from fmatch.finders.terms.tree import TermMatch, TermTree

__all__ = ["TermMatch", "TermTree"]  # pickles name them here
