"""Network losses: a second kind of declaration, load curves, and the national run."""
