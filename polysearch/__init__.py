"""Quadrature rules with positive weights and interior points.

The public names are listed in `__init__.pyi`. Each is imported when first used, so that importing the package
costs nothing.
"""

import lazy_loader

from polysearch.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
