"""The examples in the manual's pages."""

import re
from pathlib import Path

DOCS = Path(__file__).resolve().parents[2] / "docs"


def blocks(page, language, section=""):
    """Return the fenced blocks of a page, or of one of its sections."""
    text = (DOCS / page).read_text(encoding="utf-8")
    if section:
        text = text.partition(f"\n## {section}\n")[2].partition("\n## ")[0]
    found = re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)
    assert found, f"{page} has no {language} example"
    return found


def run_python(page, section=""):
    """Run the Python examples as one script, and return its variables."""
    variables = {"__name__": "__main__"}
    exec(compile("\n".join(blocks(page, "python", section)), page, "exec"), variables)
    return variables
