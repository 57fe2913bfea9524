"""Files to validated frames."""
