"""One query against one sequence: bounds, the score's table, and the alignment."""
