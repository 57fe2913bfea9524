"""Simulations that show the methods' error rates beside the published ones."""
