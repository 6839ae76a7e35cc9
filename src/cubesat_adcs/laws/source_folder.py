"""Import a law's file and its neighbours apart from the rest of the process.

They live in a package of their own. So each run starts from fresh modules, two folders may each
have a `helpers.py`, a user's `random.py` hides nothing from us, and the text that was read can be
sent to a worker that has no such files.
"""

import ast
import builtins
import hashlib
import importlib
import importlib.util
import linecache
import sys
import tokenize
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from io import BytesIO
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import Any

from cubesat_adcs.scenario.law_reference import is_installed
from cubesat_adcs.text_files import read_text

_LIMIT_BYTES = 50_000_000


def root_of(file: Path) -> Path:
    """Return the folder from which a file is imported: its own, or the one over its package."""
    root = file.parent
    while (root / "__init__.py").is_file() and root.name.isidentifier():
        root = root.parent
    return root


class SourceFolder:
    """The finder and the loader of one folder. `sources` are texts by path within it."""

    def __init__(self, root: Path, sources: Mapping[str, str] | None = None) -> None:
        self.root, self._sources = root, dict(sources or {})
        self._package = "_adcs_laws_" + hashlib.sha256(bytes(root)).hexdigest()[:8]
        self._builtins = vars(builtins) | {"__import__": self._import}
        self._files: dict[str, str] = {}  # by module, since a file's name may be no identifier
        for name in [name for name in list(sys.modules) if self._is_ours(name)]:
            del sys.modules[name]
        others = [f for f in sys.meta_path if getattr(f, "_package", None) != self._package]
        sys.meta_path[:] = [self, *others]

    def module(self, file: str) -> ModuleType:
        """Import the file at a path within the folder."""
        path = PurePosixPath(file)
        inner = [] if path.stem == "__init__" else [path.stem.replace(".", "-")]
        name = ".".join([self._package, *path.parent.parts, *inner])
        self._files[name] = file
        return importlib.import_module(name)

    def sources(self) -> dict[str, str]:
        """Return every file that was imported, and those that a function may import later."""
        waiting = list(self._sources)
        while waiting:
            for module in _imports(file := waiting.pop(), self._sources[file]):
                known = self._sources.keys() | {None}
                if self._is_neighbour(module[0]) and (found := self._file_of(module)) not in known:
                    assert found
                    self._text(found)
                    waiting.append(found)
        return dict(sorted(self._sources.items()))

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not self._is_ours(name):
            return None
        parts = name.split(".")[1:]
        file = self._files.get(name) or (self._file_of(parts) if parts else None)
        if file is None and parts and not self._is_folder("/".join(parts)):
            return None  # Python's own finders go on to look for a compiled module
        spec = ModuleSpec(name, self, loader_state=file)  # type: ignore[arg-type]
        if file is not None:
            spec.origin, spec.has_location = str(self.root / file), True
        if file is None or PurePosixPath(file).stem == "__init__":
            spec.submodule_search_locations = [str(self.root.joinpath(*parts))]
        return spec

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if module.__spec__ and (file := module.__spec__.loader_state):
            text, path = self._text(file), str(self.root / file)
            # A traceback then shows the lines that ran, whatever has become of the file.
            linecache.cache[path] = (len(text), None, text.splitlines(keepends=True), path)
            vars(module)["__builtins__"] = self._builtins
            exec(compile(text, path, "exec", dont_inherit=True), vars(module))

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        top = name.partition(".")[0]
        if level or not self._is_neighbour(top):
            return builtins.__import__(name, globals, locals, fromlist, level)
        module = builtins.__import__(f"{self._package}.{name}", globals, locals, fromlist)
        return module if fromlist else sys.modules[f"{self._package}.{top}"]

    def _is_ours(self, module: str) -> bool:
        return module.partition(".")[0] == self._package

    def _is_neighbour(self, top: str) -> bool:
        """As for a script, a neighbour comes first, unless it is only a folder with that name."""
        if f"{self._package}.{top}" in sys.modules:
            return True
        if top == "cubesat_adcs" or top in sys.builtin_module_names or is_installed(self.root):
            return False
        if self._file_of([top]):
            return True
        if top in sys.modules:
            return False
        is_here = self._is_folder(top) or PathFinder.find_spec(top, [str(self.root)])
        return bool(is_here) and importlib.util.find_spec(top) is None

    def _is_folder(self, path: str) -> bool:
        return (self.root / path).is_dir() or any(f.startswith(f"{path}/") for f in self._sources)

    def _file_of(self, module: Sequence[str]) -> str | None:
        files = ("/".join(module) + end for end in ("/__init__.py", ".py"))
        return next((f for f in files if f in self._sources or (self.root / f).is_file()), None)

    def _text(self, file: str) -> str:
        if file not in self._sources:
            self._sources[file] = _read_source(self.root / file)
        return self._sources[file]


def _read_source(path: Path) -> str:
    """Honour a `coding` line, and otherwise take the file however an editor saved it."""
    text = read_text(path, _LIMIT_BYTES)
    with suppress(SyntaxError, UnicodeError):
        content = path.read_bytes()
        if not tokenize.detect_encoding(BytesIO(content).readline)[0].startswith("utf-8"):
            return importlib.util.decode_source(content)
    return text


def _imports(file: str, text: str) -> Iterator[list[str]]:
    """Yield the dotted name, in parts, of whatever a file's import statements could import."""
    try:
        nodes = list(ast.walk(ast.parse(text)))
    except (SyntaxError, ValueError):  # it is reported if it is ever imported
        return
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            start: list[str] = []
            if isinstance(node, ast.ImportFrom):
                start = file.split("/")[: -node.level] if node.level else []
                start += node.module.split(".") if node.module else []
            for alias in node.names:
                parts = start + alias.name.split(".")
                yield from (parts[:end] for end in range(1, len(parts) + 1))
