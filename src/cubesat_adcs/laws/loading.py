"""Import the laws that a scenario names, if that is allowed, and remember them."""

import difflib
import importlib
import inspect
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cubesat_adcs.errors import InputError
from cubesat_adcs.laws.blame import code_of, explain, where_defined
from cubesat_adcs.laws.source_folder import SourceFolder, root_of
from cubesat_adcs.scenario.changes import setting_tree
from cubesat_adcs.scenario.law_reference import (
    BUILT_IN,
    LawReference,
    as_reference,
    is_installed,
    law_name,
    map_laws,
    module_file,
)
from cubesat_adcs.scenario.schema import Scenario
from cubesat_adcs.scenario.sections.campaign import Dispersions

Folders = dict[Path, SourceFolder]  # laws that are loaded together share their modules

_loaded: dict[tuple[str, str], tuple[LawReference, Any]] = {}


def load_laws(scenario: Scenario, settings: Sequence[str] = (), allow_code: bool = False) -> None:
    """Import the scenario's two laws, where they are users'. Each call reads their files afresh.

    A law needs `allow_code`, unless `settings` or a Python call named it.
    """
    named = [law for setting in settings for _, law in laws_within(setting_tree(setting))]
    for key, reference in own_laws(scenario):
        require_allowed(key, reference, allow_code or reference in named)
    folders: Folders = {}
    for key, reference in own_laws(scenario):
        law = import_law(key, reference, folders)
        if reference.code is None:
            _loaded[_identity(reference)] = (reference, law)


def require_loaded(scenario: Scenario) -> None:
    """Refuse a law that is neither built in nor loaded. It imports nothing."""
    for key, reference in own_laws(scenario):
        loaded_law(key, reference)


def loaded_reference(key: str, law: str) -> str:
    """Return the text under which a law was loaded, however it is spelt now. It imports nothing."""
    reference = as_reference(law, Path())
    return str(loaded_law(key, reference)[0]) if isinstance(reference, LawReference) else law


def loaded_law(key: str, reference: LawReference) -> tuple[LawReference, Any]:
    if reference.code is not None:
        return reference, reference.code
    if found := _loaded.get(_identity(reference)):
        return found
    # It may be spelt as in a scenario file, which lies in another folder than this process does.
    if reference.spelling and not os.path.exists(reference.home):
        end = tuple(part for part in Path(reference.spelling).parts if part != "..")
        alike = [
            (known, law)
            for known, law in _loaded.values()
            if known.name == reference.name and Path(known.home).parts[-len(end) :] == end
        ]
        if len(alike) == 1:
            return alike[0]
    others = ", ".join(known for known, _ in _loaded.values()) or "none"
    raise InputError(
        f"{key} {reference} is not loaded, and code is loaded only at the start of a run. "
        f"Besides the built-in laws, this run has {others}"
    )


def own_laws(scenario: Scenario) -> list[tuple[str, LawReference]]:
    """Return the key and the reference of each user's law that a run of the scenario has."""
    laws = {"detumble.law": scenario.detumble.law, "pointing.law": scenario.pointing.law}
    return [(key, law) for key, law in laws.items() if isinstance(law, LawReference)]


def with_laws(scenario: Scenario, laws: Mapping[str, str]) -> Scenario:
    """Swap laws by their keys. Checking the scenario again could move its last bits."""
    sections = {key.removesuffix(".law"): law for key, law in laws.items()}
    return scenario.model_copy(
        update={
            name: getattr(scenario, name).model_copy(update={"law": law})
            for name, law in sections.items()
        }
    )


def without_own_laws(scenario: Scenario) -> Scenario:
    """Return it for another process that runs no law: pickle cannot carry every function."""
    laws = {key: BUILT_IN[key][0] for key, _ in own_laws(scenario)}
    return with_laws(scenario, laws).model_copy(update={"dispersions": Dispersions()})


def laws_within(tree: Any) -> list[tuple[str, LawReference]]:
    """As `own_laws`, for any part of a scenario's tree, and with a campaign's choices."""
    found: list[tuple[str, Any]] = []
    map_laws(tree, lambda key, law: found.append((key, as_reference(law))))
    return [(key, law) for key, law in found if isinstance(law, LawReference)]


def require_allowed(key: str, reference: LawReference, allow_code: bool) -> None:
    if reference.code is None and not reference.is_stored:
        raise InputError(
            f"{key} was {reference.name}, which was given in Python and is in no file. Give it "
            f"again, or put it in a file and add --set {key}=FILE.py:NAME"
        )
    if not (allow_code or reference.is_allowed):
        raise InputError(
            f"{key} names the code {reference}, and opening a file never runs code. If you trust "
            "it, add --allow-code, or in Python allow_code=True"
        )


def import_law(key: str, reference: LawReference, folders: Folders) -> Any:
    """Return the function or the class, which must be able to take a sample."""
    law = reference.code
    if law is None:
        file = source_file(reference)
        if file is not None and not os.path.isfile(file):
            raise InputError(f"{key}: there is no file {file}")
        with import_errors(key, reference):
            if file is None:
                module = importlib.import_module(reference.home)
            else:
                root = source_root(reference, file)
                if root not in folders:
                    folders[root] = SourceFolder(root)
                module = folders[root].module(file.relative_to(root).as_posix())
        law = law_in(module, key, reference)
    _require_usable(key, reference, law)
    return law


def source_file(reference: LawReference) -> Path | None:
    """Return None for a module that is installed, or that only Python's own import can find."""
    if reference.is_file:
        return Path(
            os.path.realpath(reference.home) if os.path.exists(reference.home) else reference.home
        )
    file = None if reference.home == "__main__" else module_file(reference.home)
    return None if file is None or is_installed(file) else file.absolute()


def source_root(reference: LawReference, file: Path) -> Path:
    if reference.is_file:
        return root_of(file)
    return file.parents[reference.home.count(".") + (file.stem == "__init__")]


@contextmanager
def import_errors(key: str, reference: LawReference) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        reason = re.sub(r"_adcs_laws_\w+\.", "", explain(error))
        raise InputError(f"{key}: cannot import {law_name(reference)}: {reason}") from error


def law_in(module: Any, key: str, reference: LawReference) -> Any:
    found = module
    for name in reference.name.split("."):
        if not hasattr(found, name):
            own = [
                known
                for known, value in getattr(found, "__dict__", {}).items()
                if callable(value) and getattr(value, "__module__", "") == module.__name__
            ]
            near = difflib.get_close_matches(name, own, n=1)
            hint = f". It has {', '.join(own[:8])}" if own else ""
            hint = f". Did you mean {near[0]}?" if near else hint
            raise InputError(f"{key}: {reference.home} has no {reference.name}{hint}")
        found = getattr(found, name)
    return found


def _require_usable(key: str, reference: LawReference, law: Any) -> None:
    why = ""
    if not callable(law):
        why = f"should be a function or a class, not {type(law).__name__}"
    elif not inspect.isclass(law):
        why = "" if _takes(law, 1) else "should take one argument, the sample"
    elif not any("__call__" in vars(base) for base in law.__mro__):
        why = "is a class, so it needs a method __call__(self, sample)"
    elif not _takes(law, 0):
        why = "is a class, so it is made with no arguments: give them defaults"
    if why:
        raise InputError(f"{key}: {where_defined(code_of(law))}{reference.name} {why}")


def _takes(function: Any, count: int) -> bool:
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (ValueError, TypeError):  # compiled code need not say
        return True
    try:
        signature.bind(*[None] * count)
    except TypeError:
        return False
    return True


def _identity(reference: LawReference) -> tuple[str, str]:
    file = source_file(reference) if reference.is_stored else None
    return os.path.normcase(os.path.realpath(file)) if file else reference.home, reference.name
