"""fmatch serve: routes for translation tools, and a page for people."""
