"""The views of the Recordings page."""
