"""The database, the files and the audit ledger. It knows nothing of pulses or models."""
