"""Several models, or several ways of scoring one, side by side. None of these keeps a model."""
