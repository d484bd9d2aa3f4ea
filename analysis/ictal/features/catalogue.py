"""Every feature, gathered from the modules of :mod:`ictal.features.families`."""

import importlib
import pkgutil
from collections.abc import Mapping
from types import MappingProxyType

from ictal.features import families
from ictal.features.definition import Feature

VERSION = 1
"""Raised whenever the same settings and samples would give other values. Caches key on it."""

TRAINING_BUILDER = tuple(
    f"{prefix}{number}"
    for prefix, count in {"SM": 5, "HP": 2, "EB": 2, "CB": 3, "SE": 6, "MC": 4, "DB": 4}.items()
    for number in range(1, count + 1)
)
"""The codes of the Training Builder's 26 features."""


def _gather() -> dict[str, Feature]:
    found: dict[str, Feature] = {}
    for module in pkgutil.iter_modules(families.__path__):
        for feature in importlib.import_module(f"{families.__name__}.{module.name}").FEATURES:
            if found.setdefault(feature.code, feature) is not feature:
                raise ValueError(f"Two features have the code {feature.code}.")
    return {code: found[code] for code in TRAINING_BUILDER if code in found} | found


CATALOGUE: Mapping[str, Feature] = MappingProxyType(_gather())
