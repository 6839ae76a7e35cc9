"""Hold the arguments of a public function to its annotations, so that a wrong one is named."""

import functools
import inspect
import numbers
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, ParamSpec, TypeVar, Union, get_args, get_origin

from cubesat_adcs.errors import InputError

AnyPath = str | os.PathLike[str]

_P = ParamSpec("_P")
_R = TypeVar("_R")
_WORDS: dict[Any, str] = {
    NoneType: "None",
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    str: "a string",
    os.PathLike: "a path",
    Mapping: "a dict",
    Callable: "a function",
}


def checked(function: Callable[_P, _R], spelt: Callable[[str], str] = str) -> Callable[_P, _R]:
    """Raise InputError for an argument of the wrong type. NumPy's numbers become Python's.

    `spelt` gives an argument's name as the message should have it.
    """
    signature = inspect.signature(function)

    @functools.wraps(function)
    def call(*arguments: _P.args, **keywords: _P.kwargs) -> _R:
        try:
            bound = signature.bind(*arguments, **keywords)
        except TypeError as error:
            raise CallError(f"{function.__qualname__}: {error}") from None
        for name, value in bound.arguments.items():
            parameter = signature.parameters[name]
            if parameter.annotation not in (Any, parameter.empty):
                bound.arguments[name] = as_type(value, parameter.annotation, spelt(name))
        return function(*bound.args, **bound.kwargs)

    return call


class CallError(InputError, TypeError):
    """An argument is missing, unknown or of the wrong type."""


def as_type(value: Any, annotation: Any, name: str) -> Any:
    try:
        return _converted(value, annotation)
    except TypeError:
        shown = " ".join(reprlib.repr(value).split())
        wanted = _described(annotation)
        is_lone = isinstance(value, str | os.PathLike) and "a list" in wanted
        hint = ". Put it in a list" if is_lone else ""
        raise CallError(f"{name} should be {wanted}, not {shown}{hint}") from None


def as_path(given: AnyPath, name: str) -> Path:
    """Return a path that may not exist, but that can be looked at."""
    text = os.fsdecode(given)
    if not text or "\0" in text:
        raise InputError(f"{name} should be a path, not {text!r}")
    path = Path(os.path.expanduser(text))
    try:
        path.stat()
        if path.is_dir():
            os.scandir(path).close()
    except (FileNotFoundError, NotADirectoryError):
        pass
    except (OSError, UnicodeError) as error:
        raise InputError(f"{text[:300]}: {getattr(error, 'strerror', None) or error}") from None
    return path


def _converted(value: Any, annotation: Any) -> Any:
    kind, inner = get_origin(annotation) or annotation, get_args(annotation)
    if kind in (Union, UnionType):
        for choice in inner:
            try:
                return _converted(value, choice)
            except TypeError:
                continue
    elif kind is Any:
        return value
    elif kind is bool:
        if value is None or (getattr(value, "ndim", 0) == 0 and value in (True, False)):
            return bool(value)
    elif kind in (int, float):
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            if isinstance(value, numbers.Integral) or (kind is int and float(value).is_integer()):
                return int(value)  # type: ignore[call-overload]
            if kind is float:
                return float(value)
    elif kind in (Sequence, Iterable, tuple):
        if not isinstance(value, str | bytes) and (
            kind is Iterable or not isinstance(value, Mapping)
        ):
            items = list(value)
            if kind is not tuple:
                return [_converted(item, inner[0]) for item in items]
            if len(items) == len(inner):
                return tuple(map(_converted, items, inner))
    elif isinstance(value, kind):
        return value
    raise TypeError


def _described(annotation: Any) -> str:
    kind, inner = get_origin(annotation) or annotation, get_args(annotation)
    if kind in (Union, UnionType):
        return " or ".join(map(_described, inner))
    if kind is tuple:
        return f"{len(inner)} values, each {_described(inner[0])}"
    if kind in (Sequence, Iterable):
        return "a list" if inner[0] is Any else f"a list (each item {_described(inner[0])})"
    return _WORDS.get(kind) or f"a {kind.__name__}"
