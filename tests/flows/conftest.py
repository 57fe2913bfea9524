import pytest


@pytest.fixture
def no_report(monkeypatch):
    """Drawing takes longer than all else in a small study, and has tests of its own."""
    monkeypatch.setattr("pvassay.state.reporting.refresh", lambda study: False)
