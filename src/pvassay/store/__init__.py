"""The study's DuckDB database. No other code opens it."""
