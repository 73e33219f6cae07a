from equalization.wheeling.models.records import Billing, Document, Readings, Upload
from equalization.wheeling.models.terms import (
    BandReading,
    Commitment,
    Contract,
    Outage,
    Path,
    Point,
    Sharing,
)

__all__ = [
    "BandReading",
    "Billing",
    "Commitment",
    "Contract",
    "Document",
    "Outage",
    "Path",
    "Point",
    "Readings",
    "Sharing",
    "Upload",
]
