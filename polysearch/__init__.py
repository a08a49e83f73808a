"""Quadrature rules with positive weights and interior points.

The public names are listed in `__init__.pyi`. Each is imported when first used, so that importing the package
costs nothing.
"""

import os

import lazy_loader

from polysearch.version import __version__ as __version__

# In a checkout, `orbits` and `bases` are links to the folders beside this one. Git on Windows makes them plain files.
if not os.path.isdir(os.path.join(__path__[0], "orbits")):
    __path__.append(os.path.dirname(__path__[0]))

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
