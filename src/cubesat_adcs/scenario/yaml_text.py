"""Read YAML strictly: no repeated keys, no runaway aliases, and numbers as people type them."""

import re
from typing import Any

import yaml

from cubesat_adcs.errors import InputError

_EXPANDED_LIMIT = 1_000_000
_TAG = "tag:yaml.org,2002:"
# What word processors put in place of a space, a minus sign and quotes.
_TYPOGRAPHY = str.maketrans("\xa0−–“”‘’", " --\"\"''")


class _Loader(yaml.SafeLoader):
    """YAML 1.1 takes 1e-5 for text, 010 for eight and 1:30 for ninety. This loader does not."""


_Loader.yaml_implicit_resolvers = {
    first: [
        (tag, pattern)
        for tag, pattern in resolvers
        if tag not in (_TAG + "int", _TAG + "float", _TAG + "timestamp", _TAG + "value")
    ]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
_Loader.add_implicit_resolver(
    _TAG + "int", re.compile(r"[-+]?(\d[\d_]{0,40}|0[xX][\da-fA-F]{1,32})$"), list("-+0123456789")
)
_Loader.add_implicit_resolver(
    _TAG + "float",
    re.compile(r"[-+]?((\d[\d_]*(\.\d*)?|\.\d+)([eE][-+]?\d+)?|\.(?i:inf|nan))$"),
    list("-+.0123456789"),
)
_Loader.add_constructor(
    _TAG + "int",
    lambda _, node: int(node.value.replace("_", ""), 16 if "x" in node.value.lower() else 10),
)


def parse_yaml(text: str, source: str) -> Any:
    """Return the document in a text. Messages start with `source`."""
    try:
        loader = _Loader(_retyped(text))
        root = loader.get_single_node()
        if root is None:
            return None
        _check(root, "", source, _EXPANDED_LIMIT)
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        problem = error.problem or "a syntax error"
        if r"'\t'" in problem:
            problem = "a tab, where YAML needs spaces"
        raise InputError(f"{source}{line}: not valid YAML: {problem}") from None
    except RecursionError:
        raise InputError(f"{source} is nested too deeply, or contains itself") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, KeyError, AttributeError):
        raise InputError(f"{source} is not a YAML text file") from None


def _retyped(text: str) -> str:
    """Undo a word processor's work, except on lines that may name a file."""
    lines = text.split("\n")
    return "\n".join(
        (line if re.search(r"[/\\]|\.[a-z]{3,4}\b", line) else line.translate(_TYPOGRAPHY)).rstrip()
        for line in lines
    )


def _check(node: yaml.Node, key: str, source: str, room: int) -> int:
    """Refuse repeated keys, and return the room that is left once aliases are written out."""
    room -= 1 + (len(node.value) if isinstance(node, yaml.ScalarNode) else 0)
    if room < 0:
        raise InputError(f"{source}: aliases expand {key or 'the file'} past the limit of 1 MB")
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            room = _check(item, key, source, room)
    elif isinstance(node, yaml.MappingNode):
        lines: dict[str, int] = {}
        for name, value in node.value:
            if not isinstance(name, yaml.ScalarNode):
                raise InputError(f"{source}, line {name.start_mark.line + 1}: a key must be a word")
            inner = f"{key}.{name.value}" if key else name.value
            if name.value in lines:
                raise InputError(
                    f"{source}: {inner} is repeated, on lines {lines[name.value]} "
                    f"and {name.start_mark.line + 1}"
                )
            lines[name.value] = name.start_mark.line + 1
            room = _check(value, inner, source, room - len(name.value))
    return room
