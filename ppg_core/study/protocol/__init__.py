"""A study's design as data: time points, repeats, light, analytes and extra fields."""
