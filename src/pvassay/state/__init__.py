"""Where a study stands: what waits, what is stale and what is new. Free of Prefect."""
