"""Find the line of a user's code that is at fault."""

import dis
import functools
import inspect
import sys
import traceback
from collections import deque
from types import CodeType, FrameType
from typing import Any

from cubesat_adcs.laws.sample import Sample
from cubesat_adcs.scenario.law_reference import is_installed

_LONGEST_REASON = 300
_last_reader: deque[FrameType] = deque(maxlen=1)


class WatchedSample(Sample):
    """Notes who reads it. A frame that is kept still shows the line at which it returned."""

    def __getattribute__(self, name: str) -> Any:
        _last_reader.append(sys._getframe(1))
        return object.__getattribute__(self, name)


def code_of(law: Any) -> CodeType | None:
    """Look through partials, decorators, methods and instances. A builtin has no code."""
    for _ in range(20):
        if isinstance(law, functools.partial):
            law = law.func
        elif inspect.ismethod(law):
            law = law.__func__
        elif wrapped := inspect.getattr_static(law, "__wrapped__", None):
            law = wrapped
        elif inspect.isfunction(law):
            return law.__code__
        else:
            law = inspect.getattr_static(law if inspect.isclass(law) else type(law), "__call__", 0)
    return None


def return_lines(code: CodeType | None) -> set[int]:
    return {
        step.positions.lineno
        for step in (dis.get_instructions(code) if code else ())
        if step.opname in ("RETURN_VALUE", "RETURN_CONST")
        and step.positions
        and step.positions.lineno
    }


def where_defined(code: CodeType | None) -> str:
    return _place(code.co_filename, code.co_firstlineno) if code else ""


def where_returned(code: CodeType | None, caller: FrameType) -> str:
    """Name the line that gave `caller` its result, or failing that the law's first line."""
    if code is None:
        return ""
    if len(lines := return_lines(code)) == 1:
        return _place(code.co_filename, lines.pop())
    frame, line = _last_reader.pop() if _last_reader else None, None
    while frame is not None and frame is not caller:
        line = frame.f_lineno if frame.f_code is code else line
        frame = frame.f_back
    return _place(code.co_filename, line) if frame and line else where_defined(code)


def explain(error: BaseException, code: CodeType | None = None) -> str:
    """Give the deepest line that is the user's, and not a library's, and then the exception."""
    frames = traceback.walk_tb(error.__traceback__)
    places = [(frame.f_code.co_filename, line) for frame, line in frames]
    own = [
        (file, line)
        for file, line in places
        if (code and file == code.co_filename)
        or not (is_installed(file) or file.startswith(("<frozen", "<string>")) or ".pyx" in file)
    ]
    try:
        reason = str(error)
    except Exception:  # the user's own __str__
        reason = ""
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        own, reason = [(error.filename, error.lineno)], error.msg
    reason = " ".join(reason.split())[:_LONGEST_REASON]
    what = f"{type(error).__name__}: {reason}" if reason else type(error).__name__
    if isinstance(error, SystemExit):
        what = f"it called sys.exit({reason})"
    return (_place(*own[-1]) if own else where_defined(code)) + what


def _place(file: str, line: int) -> str:
    return f"{file}, line {line}: "
