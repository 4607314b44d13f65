"""Every sh and python block of the manual runs, page by page, beside the first page's files.

The one that needs the data services runs in operations/test_fetch.py.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pyascat

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```(sh|python|toml)\n(.*?)^```", page.read_text(), re.S | re.M)


def run_examples(page, folder):
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    }
    for language, code in examples(page):
        if language == "toml":
            (folder / "settings.toml").write_text(code)
            continue
        command = ["bash", "-euc", code] if language == "sh" else [sys.executable, "-c", code]
        result = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True
        )
        assert result.returncode == 0, f"{code}\n{result.stderr}"


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    run_examples(ROOT / "docs/index.md", folder := tmp_path_factory.mktemp("manual"))
    return folder


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page)], ids=lambda page: page.name
)
def test_examples_run(page, prepared, tmp_path):
    if "index.md#first-run" in page.read_text():
        shutil.copytree(prepared, tmp_path, dirs_exist_ok=True)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    run_examples(page, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in headings]


def test_no_command_hides_from_those_tests_in_a_block_of_text():
    for page in PAGES:
        for block in re.findall(r"^```text\n(.*?)^```", page.read_text(), re.S | re.M):
            assert not re.search(r"^ *(pyascat|python) ", block, re.M), page


def test_the_command_reference_is_the_parsers():
    made = subprocess.check_output([sys.executable, ROOT / "docs/commands.py"], text=True)
    assert made == (ROOT / "docs/commands.md").read_text(), "run: python docs/commands.py"


def test_every_public_name_is_documented():
    python = (ROOT / "docs/python.md").read_text()
    assert [name for name in pyascat.__all__ if f"`{name}" not in python] == []


def test_the_niue_experiment_comes_near_the_paper(tmp_path):
    command = [sys.executable, ROOT / "examples/niue.py", tmp_path / "niue.png"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    _, round_db, square_db, ours_db = map(float, re.findall(r"([\d.]+) dB", output))
    assert 5 * ours_db < min(round_db, square_db) and (tmp_path / "niue.png").exists()
    # The paper's transects, on real backscatter, have about 5 and 25 km.
    reaches_km = list(map(float, re.findall(r"(\d+) km from", output)))
    assert reaches_km == pytest.approx([5, 25], rel=0.4)
