"""A study's records: participants, recordings, blood values, settings and accounts."""
