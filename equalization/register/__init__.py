"""The Cassa's register of distributors: their years, their mergers, and one page for each."""
