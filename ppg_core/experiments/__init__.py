"""A study's datasets, runs and model library, and the simulated study."""
