"""The compiled inner loops. Each `.pxd` holds the C declarations of the `.py` beside it."""
