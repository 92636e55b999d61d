"""Users' files become entries, and back: one module per format."""
