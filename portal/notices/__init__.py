"""Telling people what has happened, in the portal and by e-mail."""
