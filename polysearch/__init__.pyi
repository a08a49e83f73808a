# The public names. `__init__.py` reads this list, and imports each name when it is first used.

from .analysis.composition import Composite as Composite
from .analysis.composition import composite as composite
from .analysis.design import optimize as optimize
from .analysis.element import Element as Element
from .analysis.element import element as element
from .analysis.extrapolation import Extrapolation as Extrapolation
from .analysis.extrapolation import extrapolation as extrapolation
from .analysis.interpolation import Interpolation as Interpolation
from .analysis.interpolation import interpolation as interpolation
from .analysis.operators import Operators as Operators
from .analysis.operators import operators as operators
from .analysis.operators import time_step as time_step
from .analysis.ranking import rank as rank
from .analysis.verification import Proof as Proof
from .analysis.verification import Verification as Verification
from .api.campaigns import campaign as campaign
from .api.catalogue import get as get
from .api.catalogue import get_all as get_all
from .api.checking import refine as refine
from .api.checking import verify as verify
from .api.polyquad import Polyquad as Polyquad
from .api.searching import find as find
from .api.searching import lump as lump
from .api.searching import minimize as minimize
from .exporting.formats import export as export
from .jobs.job import Progress as Progress
from .jobs.signals import Interrupted as Interrupted
from .reading.files import read_tables as read_tables
from .storage.store import load as load
from .storage.store import merge as merge
from .storage.store import save as save
from .values.ensemble import Ensemble as Ensemble
from .values.errors import InputError as InputError
from .values.errors import NotFoundError as NotFoundError
from .values.errors import PolysearchError as PolysearchError
from .values.errors import StorageError as StorageError
from .values.faces import Face as Face
from .values.provenance import Run as Run
from .values.rule import Orbit as Orbit
from .values.rule import Rule as Rule
from .values.table import Table as Table
from .view.figure import plot as plot
from .view.html_report import report as report

__version__: str
