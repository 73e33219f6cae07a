"""Companies, the people who work for them or for the Cassa, and the audit log."""
