"""The presets. A method is one module here that defines ``METHOD``."""

import importlib
import pkgutil
from collections.abc import Mapping
from types import MappingProxyType

from ictal.detector import Method

__all__ = ["CATALOGUE_METHOD", "DEFAULT_METHOD", "METHODS"]

DEFAULT_METHOD = "boosted"
CATALOGUE_METHOD = "training-builder"
"""Stands in for the default where features are chosen from the catalogue."""


def _gather() -> dict[str, Method]:
    names = (module.name for module in pkgutil.iter_modules(__path__))
    found = [importlib.import_module(f"{__name__}.{n}").METHOD for n in names if n[0] != "_"]
    found.sort(key=lambda method: (method.name != DEFAULT_METHOD, method.name))
    return {method.name: method for method in found}


METHODS: Mapping[str, Method] = MappingProxyType(_gather())
