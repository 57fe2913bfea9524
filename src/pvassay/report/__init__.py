"""The report: findings, figures, data quality and provenance, from the stored results."""
