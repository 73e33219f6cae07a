"""Numbers as people write them: in a form, a pasted cell or a file."""
