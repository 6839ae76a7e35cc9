"""Find the command, run it, and turn our errors into one message and an exit status."""

import importlib
import logging
import os
import sys

import typer

from cubesat_adcs.errors import InputError, RunError

# Each module offers `app`. Only the one that is asked for is imported, to start quickly.
_COMMAND_MODULES = {
    "run": "run",
    "simulate": "simulate",
    "campaign": "campaign",
    "design": "design",
    "replay": "replay",
    "report": "report",
    "import": "import_log",
    "calibrate": "calibrate",
    "doctor": "doctor",
    "coils-off": "coils_off",
}


def build_app(wanted: str | None = None) -> typer.Typer:
    """Return the `adcs` command with the wanted subcommand, or with all of them."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

    @app.callback()
    def adcs() -> None:
        """Detumble and point a CubeSat with magnetorquers, in simulation and on a rig."""

    for name, module in _COMMAND_MODULES.items():
        if wanted in _COMMAND_MODULES and name != wanted:
            continue
        inner: typer.Typer = importlib.import_module(f"cubesat_adcs.cli.{module}").app
        if len(inner.registered_commands) == 1:
            inner.registered_commands[0].name = name
            app.registered_commands.extend(inner.registered_commands)
        else:
            app.add_typer(inner, name=name)
    return app


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # on our small matrices more would only spin
    logging.basicConfig(format="warning: %(message)s", level=logging.WARNING)
    try:
        build_app(sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="adcs")
    except (InputError, RunError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"error: {where}{error.strerror or error}", file=sys.stderr)
        sys.exit(1)
