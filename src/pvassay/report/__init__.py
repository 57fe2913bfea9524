"""The report: figures and HTML from the result tables."""
