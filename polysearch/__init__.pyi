# The public names. `__init__.py` reads this list, and imports each name when it is first used.

from .api.campaigns import campaign as campaign
from .api.checking import refine as refine
from .api.checking import verify as verify
from .api.lookup import get as get
from .api.lookup import get_all as get_all
from .api.polyquad_actions import Polyquad as Polyquad
from .api.searching import find as find
from .api.searching import lump as lump
from .api.searching import minimize as minimize
from .api.searching import solution_points as solution_points
from .elements.composite_pyramid import Composite as Composite
from .elements.composite_pyramid import composite as composite
from .elements.extrapolation import Extrapolation as Extrapolation
from .elements.extrapolation import extrapolation as extrapolation
from .elements.lumped_element import Element as Element
from .elements.lumped_element import element as element
from .elements.operators import Operators as Operators
from .elements.operators import operators as operators
from .elements.operators import time_step as time_step
from .exporting.formats import export as export
from .jobs.job import Progress as Progress
from .jobs.signals import Interrupted as Interrupted
from .quality.interpolation import Interpolation as Interpolation
from .quality.interpolation import interpolation as interpolation
from .quality.optimization import optimize as optimize
from .quality.sorting import rank as rank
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
from .verifying.verification import Proof as Proof
from .verifying.verification import Verification as Verification
from .view.figure import plot as plot
from .view.html_report import report as report

__version__: str
