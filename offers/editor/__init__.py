"""Typing an offer into a form."""
