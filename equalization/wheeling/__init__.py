"""Wheeling contracts: their terms, their readings, and the documents that go to the applicant."""
