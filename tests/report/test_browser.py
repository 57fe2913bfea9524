import base64
from xml.etree import ElementTree

import pytest

from tests import studies

SITE = '<b>Süd & "Co"</b>'
OTHER_SITE = "_$x^2$ 功率"

# How many pixels of each figure are not white or clear.
INK = """images => images.map(image => {
    const context = new OffscreenCanvas(200, 150).getContext("2d");
    context.drawImage(image, 0, 0, 200, 150);
    const pixels = new Uint32Array(context.getImageData(0, 0, 200, 150).data.buffer);
    return pixels.filter(pixel => pixel !== 0 && pixel !== 0xffffffff).length;
})"""


@pytest.fixture
def odd_study(copy_of_demo):
    """The demo with awkward site names, a corrupt file and a lot that cannot be estimated."""
    for kind in ("sites", "survey", "panel", "cells"):
        for path in (copy_of_demo.inbox / kind).iterdir():
            text = path.read_text(encoding="utf-8").replace("Dry Creek", '"' + SITE.replace('"', '""') + '"')
            path.write_text(text.replace("Ashby", OTHER_SITE), encoding="utf-8")
    studies.drop(copy_of_demo, "flash/<i>broken.xlsx", b"PK\x03\x04 cut off")
    studies.drop(copy_of_demo, "lab/lonely.csv", "lot,pmp\n<script>Z,400\n")
    with (copy_of_demo.folder / "study.toml").open("a") as settings:
        settings.write(studies.QUICK)
    studies.run(copy_of_demo)
    return copy_of_demo


def texts_in(address):
    svg = ElementTree.fromstring(base64.b64decode(address.partition(",")[2]))
    return {text.strip() for text in svg.itertext()}


def test_the_report_in_chromium(odd_study, browser):
    page = browser.new_page()
    complaints, requests = [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(odd_study.report.as_uri())

    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [odd_study.report.as_uri()]
    assert page.locator("script, b, i").count() == 0

    ink = page.eval_on_selector_all("figure img", INK)
    assert len(ink) == page.locator("figure").count() > 30
    assert min(ink) > 300
    for section in ("ageing", "factors", "defects", "lots", "curves", "cells"):
        assert page.locator(f"#{section} figure").count() >= 2
    targets = page.eval_on_selector_all("a", "links => links.map(link => link.getAttribute('href'))")
    assert all(page.locator(target).count() == 1 for target in set(targets))

    assert f"{SITE} loses" in page.inner_text("#findings")
    assert SITE in page.locator("#ageing td").all_inner_texts()
    for figure in page.locator("#ageing img").all():
        assert {SITE, OTHER_SITE} <= texts_in(figure.get_attribute("src"))

    alert = page.get_by_role("alert")
    assert "flash/<i>broken.xlsx" in alert.inner_text()
    assert "Lot <script>Z" in alert.inner_text()
    assert alert.bounding_box()["y"] < page.locator("#findings").bounding_box()["y"] < 720

    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.eval_on_selector_all(".table", "all => all.every(t => t.scrollWidth <= t.clientWidth)")
