"""A company's yearly declaration, from its draft to its result."""
