"""Run an `adcs` command in this process, which is quicker than starting one."""

import io
from contextlib import redirect_stdout

from cubesat_adcs.cli.main import build_app


def command(*arguments):
    """Return what it printed. A refusal is raised as InputError."""
    words = [str(argument) for argument in arguments]
    with redirect_stdout(io.StringIO()) as printed:
        build_app(words[0])(words, standalone_mode=False)
    return printed.getvalue()
