import os
import shutil

import pytest

from pvassay.report import page
from pvassay.store import digest


@pytest.fixture(scope="session")
def stored(demo_study):
    return digest.load(demo_study, most_rows=10_000)


@pytest.fixture(scope="session")
def found(stored):
    """The demo's findings, by question."""
    return {finding.question: finding for finding in page.findings(stored)}


@pytest.fixture
def browser():
    """Ask for it last: no flow can run in this thread while Playwright's event loop does."""
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path) as chromium:
        yield chromium
