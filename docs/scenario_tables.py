"""Write the tables at the end of scenario.md from the schema. `make docs` runs this."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from cubesat_adcs.scenario.schema import Scenario

PAGE = Path(__file__).with_name("scenario.md")
MARK = "<!-- `make docs` writes the rest of this page. -->"
SIGNS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def allowed(field: FieldInfo) -> str:
    if get_origin(field.annotation) is Literal:
        return ", ".join(f"`{choice}`" for choice in get_args(field.annotation))
    limits = [
        (sign, getattr(m, name, None)) for m in field.metadata for name, sign in SIGNS.items()
    ]
    return ", ".join(f"{sign} {limit:g}" for sign, limit in limits if limit is not None)


def rows(section: BaseModel, prefix: str = "") -> Iterator[str]:
    values = json.loads(
        section.model_dump_json(), parse_float=lambda text: float(f"{float(text):.6g}")
    )
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if not isinstance(value, BaseModel):
            default = json.dumps(values.get(name)).replace('"', "")
            yield f"| `{prefix}{name}` | `{default}` | {allowed(field)} | {field.description} |"
        elif not isinstance(section, Scenario):
            yield f"| `{prefix}{name}` | | | {field.description or value.__doc__} |"
            yield from rows(value, f"{prefix}{name}.")


def page_text() -> str:
    scenario = Scenario()
    sections = {f"`{name}`": value for name, value in scenario if isinstance(value, BaseModel)}
    lines = [PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK]
    for title, section in {"Top level": scenario, **sections}.items():
        lines += ["", f"### {title}", "", " ".join((section.__doc__ or "").split()), ""]
        lines += ["| Key | Default | Allowed | Meaning |", "|---|---|---|---|", *rows(section)]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8")
