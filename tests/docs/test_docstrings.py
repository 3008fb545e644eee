import doctest
import importlib
import inspect
import pkgutil
import re

import numpy as np
import pytest

import fourfold as ff
import fourfold_staged

MODULES = [each.name for each in pkgutil.walk_packages(ff.__path__, "fourfold.")]
PUBLIC = [
    (module, name) for module in (ff, ff.points, ff.plot, ff.testing) for name in module.__all__
]


@pytest.mark.usefixtures("fresh_registry")
def test_the_examples_run():
    results = [
        doctest.testmod(
            importlib.import_module(name),
            extraglobs={"ff": ff, "np": np},
            optionflags=doctest.ELLIPSIS,
        )
        for name in MODULES
    ]
    assert sum(each.failed for each in results) == 0
    assert sum(each.attempted for each in results) > len(PUBLIC)


def test_every_public_name_has_an_example():
    lacking = [
        name for module, name in PUBLIC if ">>>" not in (getattr(module, name).__doc__ or "")
    ]
    # Modules have theirs in their members, and the marker, an instance, has its in the source.
    assert lacking == ["hookimpl", "plot", "points", "testing"]


def test_every_public_function_says_what_it_returns():
    found = {f"{module.__name__}.{name}": getattr(module, name) for module, name in PUBLIC}
    found["fourfold_staged.simon"] = fourfold_staged.simon
    lacking = [
        name
        for name, value in found.items()
        if inspect.isfunction(value)
        and value.__annotations__["return"] not in (None, "None")
        and not re.search(r"^(Returns|Yields)\n-+\n\S", inspect.getdoc(value), re.MULTILINE)
    ]
    assert lacking == []
