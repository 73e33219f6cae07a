"""Settings, URLs, and what every subject of the portal shares."""

__version__ = "0.2.0"
