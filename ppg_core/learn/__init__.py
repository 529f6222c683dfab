"""Estimators, feature selection and MGGP. It knows nothing of validation."""
