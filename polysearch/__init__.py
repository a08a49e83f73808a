"""Fully symmetric quadrature rules with positive weights and interior points.

Names are imported when first used, so that importing the package costs nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

from polysearch.version import __version__ as __version__

if TYPE_CHECKING:
    from polysearch.ensemble import Ensemble as Ensemble

_MODULES = {
    "ensemble": ("Ensemble",),
    "errors": ("InputError", "Interrupted", "NotFoundError", "PolysearchError", "StorageError"),
    "formats.store": ("load", "merge", "save"),
    "rule": ("Orbit", "Rule", "Run"),
    "search.api": ("find", "minimize"),
    "search.campaign": ("campaign",),
    "search.job": ("Progress",),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'polysearch' has no attribute {name!r}")
    return getattr(importlib.import_module(f"polysearch.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
