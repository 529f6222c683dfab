"""What a model is worth: folds, baselines, the conclusion, comparisons, cards and model files."""
