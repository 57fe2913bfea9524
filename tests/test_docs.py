"""The manual's examples run as written, and its generated parts are current.

A block marked `sh elsewhere` installs, serves or takes minutes; other tests and the benchmarks cover those.
"""

import re
import shlex
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

from docs import generate
from pvassay.study import Settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BESIDE_THE_STUDY = {"README.md", "walk-through.md"}


def blocks(page, *languages):
    found = re.findall(r"^```([^\n]*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    return [(language, code) for language, code in found if language in languages]


def named(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.relative_to(ROOT).as_posix())


def arguments(line):
    for word in shlex.split(line, comments=True)[1:]:
        yield from sorted(Path().glob(word)) if "*." in word else [word]


@named([page for page in PAGES if blocks(page, "sh", "python")])
def test_examples_run(page, demo_study, prefect_server, tmp_path, monkeypatch, cli):
    study = shutil.copytree(demo_study.folder, tmp_path / "demo-study")
    monkeypatch.chdir(tmp_path if page.name in BESIDE_THE_STUDY else study)
    for language, code in blocks(page, "sh", "python"):
        if language == "python":
            exec(code, {})
        elif not code.startswith("pvassay"):
            subprocess.run(["bash", "-ec", code], check=True)
        else:
            for line in code.replace("\\\n", " ").splitlines():
                result = cli(*arguments(line))
                assert result.code == 0, f"{line}\n{result.err}"


@named([page for page in PAGES if blocks(page, "toml")])
def test_settings_are_valid(page):
    for _, code in blocks(page, "toml"):
        assert Settings.model_validate(tomllib.loads(code)) != Settings()


@named(PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            }


@pytest.mark.parametrize("page", generate.PARTS)
def test_generated_parts_are_current(page):
    assert (generate.DOCS / page).read_text(encoding="utf-8") == generate.renewed(page), "run: make docs"
