"""One file per format, and the table that lists them."""
