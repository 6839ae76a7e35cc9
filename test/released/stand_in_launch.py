"""Enough of `launch` and `launch_ros`, which have no wheels, to see what a launch file declares.

Every name in them is a class that notes how it was called.
"""

import sys
from importlib.machinery import ModuleSpec
from types import ModuleType


class _Noted:
    def __init_subclass__(cls):
        cls.calls = []

    def __init__(self, *arguments, **keywords):
        self.calls.append((arguments, keywords))


class _Module(ModuleType):
    def __getattr__(self, name):
        if name.startswith("__"):
            raise AttributeError(name)
        setattr(self, name, type(name, (_Noted,), {}))
        return getattr(self, name)


class _Importer:
    def find_spec(self, name, *_):
        ours = name.partition(".")[0] in ("launch", "launch_ros")
        return ModuleSpec(name, self, is_package=True) if ours else None

    def create_module(self, spec):
        return _Module(spec.name)

    def exec_module(self, module):
        pass


def install():
    """It holds for the rest of the process."""
    sys.meta_path.insert(0, _Importer())
