"""What every kernel stands on: buffers, strings, the view of a part, and vector code."""
