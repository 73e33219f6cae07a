"""The files and codes that banks use. Nothing here knows the ledger."""
