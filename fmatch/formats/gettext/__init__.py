"""The syntax of gettext PO catalogues, and their plural forms."""
