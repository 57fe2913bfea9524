"""The report: findings, figures, data quality and provenance, from the stored results."""

from pvassay.report.writing import write_report

__all__ = ["write_report"]
