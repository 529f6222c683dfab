"""Data into and out of a study: import, export, de-identification and withdrawal."""
