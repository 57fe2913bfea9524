"""Thin Prefect tasks: load, call a method, save."""

import pvassay.server  # noqa: F401  (it switches Prefect's telemetry off, so it must come first)
