"""The two kinds of dossier that hold tariffs."""

NATIONAL = "national-tariffs"
COMPANY = "company-tariffs"
