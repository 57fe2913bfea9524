"""The Prefect flows: what runs, in which order."""

import pvassay.server  # noqa: F401  (it switches Prefect's telemetry off, so it must come first)
from pvassay.flows.main import backfill_study, run_study

__all__ = ["backfill_study", "run_study"]
