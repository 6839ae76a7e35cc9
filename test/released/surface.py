"""List what users can name in a version of the package, by looking at it from outside.

`python test/released/surface.py` prints the whole list. With commit ce30e6e on PYTHONPATH and ROS 2
Jazzy's tf2_msgs at hand, it wrote test/data/released/surface.json.
"""

import dataclasses
import importlib
import inspect
import json
import os
import re
import runpy
import sys
from pathlib import Path
from typing import Literal, get_args, get_origin
from unittest import mock

import cubesat_adcs

SOURCE = Path(cubesat_adcs.__file__).parents[2]
BUNDLED = ("reference", "flight", "rig", "mixed")
REQUIRED = "required"


def commands():
    import typer.main

    from cubesat_adcs.cli.main import build_app

    found = {}

    def visit(words, command):
        found[words] = "command"
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        for p in command.params:
            names = [f"<{arguments.index(p)}>"] if p in arguments else p.opts + p.secondary_opts
            kind = "flag" if getattr(p, "is_flag", False) else "value"
            kind += "s" if p.multiple or p.nargs == -1 else ""
            for name in names:
                found[f"{words} {name}"] = f"{kind}, {REQUIRED if p.required else p.default}"
                for choice in p.metavar.split("|") if "|" in (p.metavar or "") else ():
                    found[f"{words} {name} {choice}"] = "choice"
        for name, inner in getattr(command, "commands", {}).items():
            visit(f"{words} {name}", inner)

    visit("adcs", typer.main.get_command(build_app()))
    return found


def scenario_values(name):
    from cubesat_adcs.scenario.load import load_scenario

    def flat(tree, prefix):
        for key, value in tree.items():
            if isinstance(value, dict) and value:
                yield from flat(value, f"{prefix}{key}.")
            else:
                yield f"{prefix}{key}", value

    return dict(flat(load_scenario(name, warn=False).model_dump(mode="json"), ""))


def bundled_scenarios():
    """All of `reference`, which holds the defaults, and where each other one differs from it."""
    defaults = scenario_values("reference")
    return {
        name: {
            key: value
            for key, value in scenario_values(name).items()
            if name == "reference" or (key, value) not in defaults.items()
        }
        for name in BUNDLED
    }


def scenario_choices():
    """Each `key=word` of the schema, with a bundled scenario that takes it."""
    from cubesat_adcs.errors import InputError
    from cubesat_adcs.scenario.load import load_scenario

    def words(kind):
        inner = get_args(kind)
        return inner if get_origin(kind) is Literal else [w for k in inner for w in words(k)]

    def settings(section, prefix):
        for key, field in type(section).model_fields.items():
            yield from (f"{prefix}{key}={word}" for word in words(field.annotation))
            if hasattr(type(getattr(section, key)), "model_fields"):
                yield from settings(getattr(section, key), f"{prefix}{key}.")

    found = {}
    for setting in settings(load_scenario("reference"), ""):
        for name in BUNDLED:
            try:
                load_scenario(name, [setting], warn=False)
            except InputError:
                continue
            found.setdefault(setting, name)
    return found


def executables():
    here = Path.cwd()
    with mock.patch("setuptools.setup") as setup:
        os.chdir(SOURCE)
        try:
            runpy.run_path("setup.py")
        finally:
            os.chdir(here)
    given = setup.call_args.kwargs
    scripts = given["entry_points"]["console_scripts"]
    return {line.split()[0]: "executable" for line in scripts} | {
        f"[{extra}]": "extra" for extra in given["extras_require"]
    }


def launch_arguments():
    found = {}
    for file in sorted(SOURCE.glob("launch/*.launch.py")):
        declare = importlib.import_module("launch.actions").DeclareLaunchArgument
        declare.calls.clear()
        runpy.run_path(str(file))["generate_launch_description"]()
        for arguments, keywords in declare.calls:
            name = arguments[0] if arguments else keywords["name"]
            found[f"{file.name} {name}"] = keywords.get("default_value")
    return found


def public_names():
    """The manual's table, the nodes' modules, and what launch files import."""
    page = (SOURCE / "docs/conventions.md").read_text(encoding="utf-8")
    table = page.partition("## The Python interface")[2]
    for module, names in re.findall(r"^\| `([\w.]+)` \| (.*?) \|", table, re.MULTILINE):
        yield from (f"{module}:{name}" for name in re.findall(r"\w+", names))
    for program in executables():
        if program.endswith("_node"):
            yield f"nodes.{program.removesuffix('_node')}:main"
    for name, value in vars(importlib.import_module("cubesat_adcs.nodes.launching")).items():
        ours = getattr(value, "__module__", "").endswith("nodes.launching")
        if name.endswith("_ARGUMENTS") or (ours and not name.startswith("_")):
            yield f"nodes.launching:{name}"


def python_names(names):
    """For each name that exists, and each member of a class: its parameters, or None."""
    found = {}
    for name in names:
        module, _, attribute = name.partition(":")
        value = getattr(importlib.import_module(f"cubesat_adcs.{module}"), attribute, None)
        if value is None:
            continue
        found[name] = _parameters(value)
        if inspect.isclass(value):
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            for member in [*dir(value), *(field.name for field in fields)]:
                if not member.startswith("_") and not hasattr(Exception, member):
                    found[f"{name}.{member}"] = _parameters(getattr(value, member, None))
    return found


def _parameters(value):
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return None
    return [f"{p.kind.name} {p.name} {_default(p)}" for p in parameters]


def _default(parameter):
    if parameter.default is parameter.empty and not parameter.kind.name.startswith("VAR_"):
        return REQUIRED
    plain = isinstance(parameter.default, str | int | float | tuple | None)
    return repr(parameter.default) if plain else "optional"


def main():
    import live_graph
    import stand_in_launch

    stand_in_launch.install()
    if len(sys.argv) > 1:  # only what needs the stand-in, for the Python names given
        found = {"launch_arguments": launch_arguments(), "python": python_names(sys.argv[1:])}
    else:
        found = {
            "commands": commands(),
            "scenarios": bundled_scenarios(),
            "scenario_choices": scenario_choices(),
            "executables": executables(),
            "launch_arguments": launch_arguments(),
            "python": python_names(public_names()),
            "graphs": {name: live_graph.observe(name) for name in live_graph.RUNS},
        }
    print(json.dumps(found, indent=1, ensure_ascii=False))


if __name__ == "__main__":
    sys.path.insert(1, str(Path(__file__).parents[1]))
    main()
