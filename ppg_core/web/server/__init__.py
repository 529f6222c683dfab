"""The server: its start, gate, sign-in, certificates and routes."""
