"""XML is made ready for the parser, and the usual units of TMX become entries without it."""
