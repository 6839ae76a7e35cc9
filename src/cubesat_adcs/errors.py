"""The errors that reach users as one plain message."""


class InputError(ValueError):
    """Something the user gave us cannot be used. Commands exit with status 2."""


class RunError(RuntimeError):
    """A run that started could not go on. Commands exit with status 1."""


class LawError(RunError):
    """A user's law raised an exception, which is the `__cause__`, or returned no dipole."""
