"""The sections of study.toml, as frozen models."""
