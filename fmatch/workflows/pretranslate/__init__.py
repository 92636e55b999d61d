"""Filling a document's untranslated segments from a memory."""
