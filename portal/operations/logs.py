"""Released names that have moved."""

# ruff: noqa: F401
from portal.logs import Formatter, RequestLogMiddleware, labelled
