"""Loading plugins on first use, and looking up what they provide."""

from fourfold.registry.loading import loaded_plugins, register, unregister
from fourfold.registry.lookup import (
    MethodLike,
    default_method,
    estimands,
    get_estimand,
    get_method,
    get_procedure,
    get_scheme,
    hypothesis_tests,
    methods,
    procedures,
    scheme_with,
    schemes,
)

__all__ = [
    "MethodLike",
    "default_method",
    "estimands",
    "get_estimand",
    "get_method",
    "get_procedure",
    "get_scheme",
    "hypothesis_tests",
    "loaded_plugins",
    "methods",
    "procedures",
    "register",
    "scheme_with",
    "schemes",
    "unregister",
]
