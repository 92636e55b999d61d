"""The ways to find a query's candidates in a part, and the choice among them."""
