"""Real-world itinerary instances: `load` opens a bundle as an `Instance` with NumPy matrices.

The names in `__all__`, and those the manual documents, are the public API. All else may change.
"""

from dgcc.bundle.load import load
from dgcc.errors import BundleError, DgccError, InputError
from dgcc.model.instance import Instance, Method, Mode
from dgcc.model.place import Place
from dgcc.version import __version__

__all__ = [
    "BundleError",
    "DgccError",
    "InputError",
    "Instance",
    "Method",
    "Mode",
    "Place",
    "__version__",
    "load",
]
