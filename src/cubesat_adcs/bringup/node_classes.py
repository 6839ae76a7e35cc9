"""Find a node's class by the name of its module."""

import importlib
import pkgutil

from cubesat_adcs import nodes
from cubesat_adcs.ros.node import AdcsNode


def all_node_classes() -> list[type[AdcsNode]]:
    modules = (module.name for module in pkgutil.iter_modules(nodes.__path__))
    return [node_class(name) for name in modules if name != "launching"]


def node_class(name: str) -> type[AdcsNode]:
    module = importlib.import_module(f"{nodes.__name__}.{name}")
    return next(
        value
        for value in vars(module).values()
        if isinstance(value, type)
        and issubclass(value, AdcsNode)
        and value.__module__ == module.__name__
    )
