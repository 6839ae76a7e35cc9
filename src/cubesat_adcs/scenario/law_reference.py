"""How a scenario names a user's law. Nothing here imports or runs one."""

import difflib
import functools
import inspect
import linecache
import os
import re
import reprlib
import sys
import sysconfig
from collections.abc import Callable, Mapping
from importlib.machinery import PathFinder
from pathlib import Path, PureWindowsPath
from typing import Any

from pydantic import PlainValidator

from cubesat_adcs.flight.detumble import LAWS
from cubesat_adcs.flight.pointing.step import POINTING_LAWS

BUILT_IN = {"detumble.law": LAWS, "pointing.law": tuple(POINTING_LAWS)}

_DOTTED = r"[^\W\d]\w*(?:\.[^\W\d]\w*)*"
FILE_LAW = re.compile(rf"([^\0\n]+\.(?i:py)):({_DOTTED})")
_MODULE_LAW = re.compile(rf"({_DOTTED}):({_DOTTED})")
_NOT_STORED = " (given in Python, and not stored)"


class LawReference(str):
    """`/path/file.py:name`, `package.module:name`, or a note that the law was not stored.

    Only the text is ever written, so what is read from a file has neither `code` nor `is_allowed`.
    """

    is_allowed = False  # the command line or a Python call named it
    code: Any = None  # the object that a Python call gave
    parcel: Any = None  # the law as it travels to a campaign's worker
    spelling = ""  # a relative path, as it was given

    def having(self, text: str | None = None, **attributes: Any) -> "LawReference":
        copy = LawReference(text or self)
        vars(copy).update(vars(self) | attributes)
        return copy

    @property
    def is_stored(self) -> bool:
        return not self.endswith(_NOT_STORED)

    @property
    def is_file(self) -> bool:
        return FILE_LAW.fullmatch(self) is not None

    @property
    def home(self) -> str:
        """The file or the module."""
        return self.rpartition(":")[0]

    @property
    def name(self) -> str:
        return self.rpartition(":")[2] if self.is_stored else self.removesuffix(_NOT_STORED)


def law_validator(key: str) -> PlainValidator:
    """Take a built-in law's name in any case, or a user's law."""
    names = BUILT_IN[key]

    def check(given: Any) -> str:
        if isinstance(law := as_reference(given), LawReference):
            return law
        text = given.strip().lower() if isinstance(given, str) else ""
        if text in names:
            return text
        hint = "".join(f". Did you mean {n}?" for n in difflib.get_close_matches(text, names, n=1))
        if text.endswith(".py") or isinstance(given, os.PathLike):
            hint = f". Add the function's name, as in {Path(given).name}:my_law"
        shown = "empty" if given is None else reprlib.repr(given)
        raise ValueError(
            f"should be {', '.join(names)}, FILE.py:NAME or PACKAGE.MODULE:NAME, not {shown}{hint}"
        )

    return PlainValidator(check)


def as_reference(given: Any, folder: Path | None = None) -> Any:
    """Return a user's law as a LawReference that works from any folder, and all else unchanged.

    A relative path starts in `folder`. If that is given, a module is looked for there first.
    """
    if isinstance(given, LawReference):
        return given
    if callable(given):
        return LawReference(_text_for(given)).having(code=given, is_allowed=True)
    text = given.strip() if isinstance(given, str) else ""
    if parts := FILE_LAW.fullmatch(text):
        path = os.path.expanduser(parts[1])
        if os.path.isabs(path) or PureWindowsPath(path).is_absolute():
            return LawReference(f"{path}:{parts[2]}")
        return LawReference(f"{_absolute(Path(folder or '', path))}:{parts[2]}").having(
            spelling=path
        )
    if parts := _MODULE_LAW.fullmatch(text):
        file = module_file(parts[1], [str(folder.absolute())]) if folder else None
        return LawReference(f"{_absolute(file)}:{parts[2]}" if file else text)
    return LawReference(text) if text.endswith(_NOT_STORED) else given


def allowed(given: Any) -> Any:
    """Mark a law that the command line or a Python call names."""
    law = as_reference(given, Path())
    return law.having(is_allowed=True) if isinstance(law, LawReference) else law


def map_laws(tree: Any, change: Callable[[str, Any], Any], key: str = "") -> Any:
    """Return a scenario's tree with `change(key, law)` for each law, a campaign's choices too."""
    if isinstance(tree, Mapping):
        return {name: map_laws(v, change, f"{key}.{name}".lstrip(".")) for name, v in tree.items()}
    key = key.removeprefix("dispersions.vary.")
    if key.endswith(".choice") and isinstance(tree, list | tuple):
        return numbered([map_laws(each, change, key.removesuffix(".choice")) for each in tree])
    return change(key, tree) if key in BUILT_IN else tree


def numbered(values: list[Any]) -> list[Any]:
    """Tell apart the laws in a list that have one name, as two lambdas do."""
    namesakes: dict[str, list[int]] = {}
    result = []
    for value in values:
        if isinstance(value, LawReference) and not value.is_stored:
            known = namesakes.setdefault(value, [])
            known += [] if id(value.code) in known else [id(value.code)]
            if number := known.index(id(value.code)):
                value = value.having(f"{value.name} {number + 1}{_NOT_STORED}")
        result.append(value)
    return result


def law_name(law: str) -> str:
    """Return `cross`, or for a user's law something as short as `my_laws.py:my_law`."""
    if not isinstance(law, LawReference):
        return law
    if law.is_file:
        return f"{PureWindowsPath(law.home).name}:{law.name}"
    return str(law) if law.is_stored else law.name


def module_file(module: str, folders: list[str] | None = None) -> Path | None:
    """Find a module's source in some folders, or on `sys.path`, without importing its package."""
    top, *inner = module.split(".")
    spec = PathFinder.find_spec(top, folders)
    if spec is None:
        return None
    places = [Path(place, *inner) for place in spec.submodule_search_locations or ()]
    files = [file for at in places for file in (at / "__init__.py", at.with_suffix(".py"))]
    if not inner:
        files = [Path(spec.origin or "")]
    return next((file for file in files if file.suffix == ".py" and os.path.isfile(file)), None)


def is_installed(file: str | Path) -> bool:
    """Tell a file of Python, of a library or of this package from one of the user's."""
    path = Path(file)
    homes = (sysconfig.get_path("stdlib"), Path(__file__).parents[1])
    in_library = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return in_library or any(path.is_relative_to(home) for home in homes)


def _absolute(path: Path) -> Path:
    """After a symbolic link, `..` cannot be struck out by its spelling alone."""
    return Path(os.path.realpath(path)) if ".." in path.parts else path.absolute()


def _text_for(law: Any) -> str:
    """Name the place from which the very same object can be imported, if there is one."""
    name = getattr(law, "__qualname__", None)
    module = sys.modules.get(getattr(law, "__module__", None) or "")
    file = getattr(module, "__file__", None)
    if isinstance(name, str) and module and file and _attribute(module, name) is law:
        # To import a script is to run it, unless it guards against that.
        guard = re.compile(r"if __name__ *== *.__main__.")
        if module.__name__ != "__main__" or any(map(guard.match, linecache.getlines(file))):
            if is_installed(file) and module.__name__ != "__main__":
                return f"{module.__name__}:{name}"
            if file.endswith(".py"):
                return f"{_absolute(Path(file))}:{name}"
    while isinstance(law, functools.partial):
        law = law.func
    owner = law if inspect.isroutine(law) or inspect.isclass(law) else type(law)
    return getattr(owner, "__name__", "law").strip("<>") + _NOT_STORED


def _attribute(holder: Any, dotted: str) -> Any:
    return functools.reduce(
        lambda found, name: getattr(found, name, None), dotted.split("."), holder
    )
