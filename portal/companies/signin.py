"""Released names that have moved."""

# ruff: noqa: F401
from portal.access.signin import CodeView, SignInRequiredMiddleware, SignInView
