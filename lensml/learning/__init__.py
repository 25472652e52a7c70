"""Samples, training, validation and model files. Knows no routing."""
