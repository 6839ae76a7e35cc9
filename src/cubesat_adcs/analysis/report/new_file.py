"""Create a file whole or not at all, and never over another."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from cubesat_adcs.errors import InputError


def require_new(path: Path) -> None:
    """Refuse a name that is taken. Call it before slow work whose result goes there."""
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} already exists, and is never overwritten: choose another name")


@contextmanager
def replacing(path: Path, is_wanted: bool) -> Iterator[Path]:
    """Give the path to write. If a file is to be replaced, it stays until the new one is whole."""
    if not (is_wanted and path.is_file()):
        yield path
        return
    yield (new := path.with_name(f".{os.getpid()}.partial"))
    new.replace(path)


@contextmanager
def new_file(path: Path) -> Iterator[BinaryIO]:
    """Open a new file for writing, and remove it again if the writing fails."""
    require_new(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("xb")
    except OSError as error:
        raise InputError(f"cannot create {path}: {error.strerror or error}") from None
    try:
        with file:
            yield file
    except BaseException:
        path.unlink(missing_ok=True)
        raise
