"""Take a campaign's laws to workers that may have none of the user's files.

They are packed once, so an edit during the campaign changes nothing. Each run unpacks them anew,
so what one run leaves in a global or an instance never reaches the next.
"""

import hashlib
import io
import json
import pickle
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from cubesat_adcs.errors import InputError
from cubesat_adcs.laws.blame import code_of
from cubesat_adcs.laws.loading import (
    Folders,
    import_errors,
    import_law,
    law_in,
    own_laws,
    source_file,
    source_root,
    with_laws,
)
from cubesat_adcs.laws.source_folder import SourceFolder, root_of
from cubesat_adcs.scenario.law_reference import LawReference, is_installed
from cubesat_adcs.scenario.schema import Scenario
from cubesat_adcs.scenario.sections.campaign import Dispersions

_CLASS_ID = re.compile("[0-9a-f]{32}")  # cloudpickle draws one anew in each process


class _Sources(NamedTuple):
    root: str
    file: str
    texts: dict[str, str]


class _Pickled(NamedTuple):
    objects: bytes  # all in one, so that two laws still share what they shared
    place: int


class _Installed(NamedTuple):
    digest: str


class Parcels:
    """Importing each law also checks it, before any run is made. They must be allowed."""

    def __init__(self, laws: Iterable[tuple[str, LawReference]]) -> None:
        self.digests: dict[str, str] = {}  # by reference. One changes when its law's code does
        self._packed: dict[tuple[str, int], LawReference] = {}
        objects: list[LawReference] = []
        for key, reference in {_name(law): (key, law) for key, law in laws}.values():
            if reference.code is not None and _is_picklable(key, reference):
                objects.append(reference)
            else:
                self._pack_file(key, reference)
        if objects:
            codes = [reference.code for reference in objects]
            content, digest = _pickled(codes), _digest(_pickled(codes, for_digest=True))
            for place, reference in enumerate(objects):
                self._keep(reference, _Pickled(content, place), digest)

    def pack(self, scenario: Scenario) -> Scenario:
        """Return one run's scenario in a form that any pickle can carry."""
        laws = {key: self._packed[_name(law)] for key, law in own_laws(scenario)}
        return with_laws(scenario, laws).model_copy(update={"dispersions": Dispersions()})

    def _pack_file(self, key: str, reference: LawReference) -> None:
        folders: Folders = {}
        import_law(key, reference.having(code=None), folders)
        if file := source_file(reference):
            root = source_root(reference, file)
            texts = folders[root].sources()
            parcel = _Sources(str(root), file.relative_to(root).as_posix(), texts)
            self._keep(reference, parcel, _digest(json.dumps(texts).encode()))
        else:
            digest = _installed_digest(reference)
            self._keep(reference, _Installed(digest), digest)

    def _keep(self, reference: LawReference, parcel: Any, digest: str) -> None:
        self._packed[_name(reference)] = reference.having(code=None, parcel=parcel)
        self.digests[str(reference)] = digest


def unpacked(scenario: Scenario) -> Scenario:
    """Return the scenario with fresh laws in the place of its parcels."""
    parcels = [(key, law) for key, law in own_laws(scenario) if law.parcel is not None]
    texts: dict[str, dict[str, str]] = {}
    for _, reference in parcels:
        if isinstance(parcel := reference.parcel, _Sources):
            texts.setdefault(parcel.root, {}).update(parcel.texts)
    folders = {root: SourceFolder(Path(root), within) for root, within in texts.items()}
    objects: list[Any] = []
    laws = {}
    for key, reference in parcels:
        if isinstance(parcel := reference.parcel, _Installed):
            law = import_law(key, reference, {})
            if _installed_digest(reference) != parcel.digest:
                raise InputError(f"{key}: a worker's copy of {reference.home} differs: update it")
        else:
            with import_errors(key, reference):
                if isinstance(parcel, _Pickled):
                    objects = objects or pickle.loads(parcel.objects)
                    law = objects[parcel.place]
                else:
                    law = law_in(folders[parcel.root].module(parcel.file), key, reference)
        laws[key] = reference.having(code=law, parcel=None, is_allowed=True)
    return with_laws(scenario, laws)


def _name(reference: LawReference) -> tuple[str, int]:
    return reference, id(reference.code)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _installed_digest(reference: LawReference) -> str:
    with suppress(OSError, TypeError):
        return _digest(Path(getattr(sys.modules[reference.home], "__file__", "")).read_bytes())
    return ""


def _is_picklable(key: str, reference: LawReference) -> bool:
    """One that is not may still go as its file."""
    import_law(key, reference, {})
    try:
        _pickled([reference.code])
    except Exception as error:
        if not reference.is_stored:
            raise InputError(
                f"{key} {reference.name} cannot be sent to the workers: {error}. Make it a class "
                "that opens what it needs in __init__"
            ) from error
        return False
    return True


def _pickled(laws: list[Any], for_digest: bool = False) -> bytes:
    import cloudpickle

    class Steady(cloudpickle.Pickler):  # type: ignore[misc]
        persistent_id = staticmethod(_same_in_any_process)

    with _by_value(_modules_beside(laws)), io.BytesIO() as file:
        (Steady if for_digest else cloudpickle.Pickler)(file).dump(laws)
        return file.getvalue()


def _same_in_any_process(value: Any) -> bytes | None:
    """Stand in for what pickles by chance: a set's order, a class's id, a string's sharing."""
    if type(value) in (set, frozenset):
        return ascii(sorted(map(repr, value))).encode()
    if type(value) is str:
        return b"id" if _CLASS_ID.fullmatch(value) else ascii(value).encode()
    return None


def _modules_beside(laws: list[Any]) -> Iterator[Any]:
    """Yield the user's modules that lie with these laws: a worker may not have them."""
    roots = set()
    for law in laws:
        while isinstance(law, partial):
            law = law.func
        files = [_file_of(sys.modules.get(getattr(law, "__module__", "")))]
        files += [code.co_filename if (code := code_of(law)) else None]
        roots |= {root_of(Path(file).absolute()) if file else Path.cwd() for file in files}
    for name, module in list(sys.modules.items()):
        file = _file_of(module)
        if file and file.endswith(".py") and module.__name__ == name and not is_installed(file):
            depth = name.count(".") + file.endswith("__init__.py")
            if roots.intersection(Path(file).absolute().parents[depth : depth + 1]):
                yield module


def _file_of(module: Any) -> str | None:
    file = getattr(module, "__dict__", {}).get("__file__")  # an attribute may wake a lazy module
    return file if isinstance(file, str) else None


@contextmanager
def _by_value(modules: Iterable[Any]) -> Iterator[None]:
    import cloudpickle

    before = cloudpickle.list_registry_pickle_by_value()
    added = [module for module in modules if module.__name__ not in before]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
