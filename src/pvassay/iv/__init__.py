"""Steps and features of I-V curves."""
