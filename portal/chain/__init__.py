"""The hash chain over the ledger, the audit log and the stored results."""
