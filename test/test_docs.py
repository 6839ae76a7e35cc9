"""Hold the manual to the code: its links, its options and its tables of keys."""

import importlib
import re
import runpy
from pathlib import Path

import pytest
import typer.main

from cubesat_adcs.cli.main import build_app

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGES = sorted(DOCS.glob("*.md"))


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_examples_use_options_that_exist():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES).replace("\\\n", " ")
    examples = re.findall(r"(?:^|`) *adcs ([^`#\n]+)", text, re.MULTILINE)
    assert len(examples) > 50
    adcs = typer.main.get_command(build_app())
    for example in examples:
        words, command = example.split(), adcs
        while words and not words[0].startswith("-") and hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        known = {name for parameter in command.params for name in parameter.opts} | {"--help"}
        assert {word for word in words if word.startswith("--")} <= known, example


def test_the_public_names_can_be_imported():
    section = prose(DOCS / "conventions.md").partition("## The Python interface")[2]
    rows = re.findall(r"^\| `([\w.]+)` \| (.*?) \|", section, re.MULTILINE)
    assert rows
    for module, names in rows:
        found = importlib.import_module(f"cubesat_adcs.{module}")
        assert all(hasattr(found, name) for name in re.findall(r"\w+", names)), module


def test_the_tables_of_keys_are_those_of_the_schema():
    written = runpy.run_path(str(DOCS / "scenario_tables.py"))["page_text"]()
    assert (DOCS / "scenario.md").read_text(encoding="utf-8") == written, "run `make docs`"
    assert "| `addresses` | `[0x48, 0x49]` |" in written
