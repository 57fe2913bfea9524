"""Variance components of cell measurements nested in modules and batches."""
