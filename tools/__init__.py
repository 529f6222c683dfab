"""Scripts for those who change the project."""
