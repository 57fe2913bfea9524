"""The report's sections below the findings. Each module's `section` gives None if it has no data."""
