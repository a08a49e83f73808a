"""Fully symmetric quadrature rules with positive weights and interior points.

Names are imported when first used, so that importing the package costs nothing.
"""

import importlib
from typing import TYPE_CHECKING, Any

from polysearch.version import __version__ as __version__

if TYPE_CHECKING:
    from polysearch.analysis.api import refine as refine
    from polysearch.analysis.api import verify as verify
    from polysearch.analysis.design import optimize as optimize
    from polysearch.analysis.extrapolation import Extrapolation as Extrapolation
    from polysearch.analysis.extrapolation import extrapolation as extrapolation
    from polysearch.analysis.integration import Composite as Composite
    from polysearch.analysis.integration import composite as composite
    from polysearch.analysis.interpolation import Interpolation as Interpolation
    from polysearch.analysis.interpolation import interpolation as interpolation
    from polysearch.analysis.ranking import rank as rank
    from polysearch.analysis.verification import Proof as Proof
    from polysearch.analysis.verification import Verification as Verification
    from polysearch.catalogue.lookup import get as get
    from polysearch.catalogue.lookup import get_all as get_all
    from polysearch.compatibility import Polyquad as Polyquad
    from polysearch.ensemble import Ensemble as Ensemble
    from polysearch.errors import InputError as InputError
    from polysearch.errors import Interrupted as Interrupted
    from polysearch.errors import NotFoundError as NotFoundError
    from polysearch.errors import PolysearchError as PolysearchError
    from polysearch.errors import StorageError as StorageError
    from polysearch.formats.exporting import export as export
    from polysearch.formats.reading import read_tables as read_tables
    from polysearch.formats.store import load as load
    from polysearch.formats.store import merge as merge
    from polysearch.formats.store import save as save
    from polysearch.rule import Orbit as Orbit
    from polysearch.rule import Rule as Rule
    from polysearch.rule import Run as Run
    from polysearch.search.api import find as find
    from polysearch.search.api import minimize as minimize
    from polysearch.search.campaign import campaign as campaign
    from polysearch.search.job import Progress as Progress
    from polysearch.table import Table as Table
    from polysearch.view.figure import plot as plot
    from polysearch.view.html_report import report as report

_MODULES = {
    "analysis.api": ("refine", "verify"),
    "analysis.design": ("optimize",),
    "analysis.extrapolation": ("Extrapolation", "extrapolation"),
    "analysis.integration": ("Composite", "composite"),
    "analysis.interpolation": ("Interpolation", "interpolation"),
    "analysis.ranking": ("rank",),
    "analysis.verification": ("Proof", "Verification"),
    "catalogue.lookup": ("get", "get_all"),
    "compatibility": ("Polyquad",),
    "ensemble": ("Ensemble",),
    "errors": ("InputError", "Interrupted", "NotFoundError", "PolysearchError", "StorageError"),
    "formats.exporting": ("export",),
    "formats.reading": ("read_tables",),
    "formats.store": ("load", "merge", "save"),
    "rule": ("Orbit", "Rule", "Run"),
    "search.api": ("find", "minimize"),
    "search.campaign": ("campaign",),
    "search.job": ("Progress",),
    "table": ("Table",),
    "view.figure": ("plot",),
    "view.html_report": ("report",),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'polysearch' has no attribute {name!r}")
    return getattr(importlib.import_module(f"polysearch.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
