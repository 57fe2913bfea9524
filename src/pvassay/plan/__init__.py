"""Designing a study: drawing the sample, factor designs, power and sample size."""
