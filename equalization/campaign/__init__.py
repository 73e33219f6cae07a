"""A whole year across all companies: where it stands, and acting on many at once."""
