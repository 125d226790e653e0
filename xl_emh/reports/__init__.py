"""The season in figures, read from the ledger: Monday, the WSSI and the review."""
