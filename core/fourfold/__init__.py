"""Confidence intervals for a proportion and a 2×2 table, and the exact coverage of any method.

The public names are those in ``__all__`` here and in `fourfold.points`, `fourfold.plot` and
`fourfold.testing`. Everything else, the paths of the other modules too, is private.
"""

import importlib

import lazy_loader

# Every use needs the registry, which brings in the data types, the records and the errors.
from fourfold import registry  # noqa: F401

__version__ = "0.3.0"

# The names are listed in __init__.pyi. Each is imported on first use, so that a plugin or
# `fourfold list` starts quickly.
_public_name, _, __all__ = lazy_loader.attach_stub(__name__, __file__)

# These modules are outside `__all__`, but released programs reach them as attributes.
_RELEASED_MODULES = "inference", "structure"


def __getattr__(name: str) -> object:
    if name in _RELEASED_MODULES:
        return importlib.import_module(f"{__name__}.{name}")
    return _public_name(name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
