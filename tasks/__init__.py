"""Thin Prefect tasks: load, call a method, save."""
