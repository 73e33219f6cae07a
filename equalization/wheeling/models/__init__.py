from equalization.wheeling.models.records import Billing, Document, Readings, Upload
from equalization.wheeling.models.terms import Commitment, Contract, Outage, Path, Point, Sharing

__all__ = [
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
