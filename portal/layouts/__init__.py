"""Showing how a file was read, taking the user's corrections, and remembering them."""
