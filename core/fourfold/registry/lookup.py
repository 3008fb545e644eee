"""Looking up what the plugins provide."""

from typing import Any, TypeVar

import attrs

from fourfold.data import naming
from fourfold.definitions import (
    Estimand,
    HypothesisTest,
    Method,
    Scheme,
    binding,
    derived,
    inheritance,
)
from fourfold.definitions.derived import Declaration, DerivedEstimand
from fourfold.definitions.methods import MethodFunction
from fourfold.definitions.records import Procedure, arguments
from fourfold.errors import InputError, UnknownNameError
from fourfold.registry.catalogue import KINDS, Shelf, scheme_scope
from fourfold.registry.loading import loaded

MethodLike = str | Method | MethodFunction
_Procedure = TypeVar("_Procedure", bound=Procedure)


def estimands() -> list[Estimand]:
    """Every registered estimand, with the derived ones last.

    Returns
    -------
    list of Estimand
        Each has a `name` that the other functions accept.

    Examples
    --------
    >>> [estimand.name for estimand in ff.estimands()][:4]
    ['proportion', 'RD', 'RR', 'OR']
    """
    return loaded().catalogue.records(Estimand)


def schemes(estimand: str | Estimand | None = None) -> list[Scheme]:
    """The registered schemes: all, or those that serve one estimand.

    Returns
    -------
    list of Scheme
        In the order in which they were registered. The first for an estimand is its default.

    Examples
    --------
    >>> [scheme.name for scheme in ff.schemes("OR")]
    ['independent-binomial', 'multinomial', 'case-control']
    """
    found: list[Scheme] = loaded().catalogue.records(Scheme)
    if estimand is None:
        return found
    target = get_estimand(estimand)
    return [scheme for scheme in found if scheme.serves(target)]


def methods(
    estimand: str | Estimand | None = None, scheme: str | Scheme | None = None
) -> list[Method]:
    """The registered methods, by estimand and then by name: all, or those of one estimand.

    Those that a derived estimand takes from its base are listed only when it is named. Those that
    belong to a scheme are listed only when that `scheme` is.

    Returns
    -------
    list of Method
        Slow methods are included.

    Examples
    --------
    >>> [method.name for method in ff.methods("proportion") if method.exact]
    ['blaker', 'blyth-still-casella', 'clopper-pearson', 'sterne']
    """
    return _under(Method, estimand, scheme)


def hypothesis_tests(
    estimand: str | Estimand | None = None, scheme: str | Scheme | None = None
) -> list[HypothesisTest]:
    """The registered hypothesis tests, chosen as in `methods`.

    Returns
    -------
    list of HypothesisTest
        Interval methods, which can also serve as tests, are not included.

    Examples
    --------
    >>> [test.name for test in ff.hypothesis_tests("proportion") if test.exact]
    ['binomial', 'binomial-central']
    """
    return _under(HypothesisTest, estimand, scheme)


def _under(
    kind: type[Procedure], estimand: str | Estimand | None, scheme: str | Scheme | None
) -> list[Any]:
    if scheme is not None and estimand is None:
        raise InputError("scheme goes with an estimand")
    sampling = None if scheme is None or estimand is None else get_scheme(scheme, estimand)
    return [each for each in procedures(kind, estimand) if binding.suits(each, sampling)]


def default_method(estimand: Estimand, scheme: Scheme | None = None) -> str | None:
    """The name of the scheme's default method if the estimand has it, or else of its own."""
    name = scheme.default_method if scheme else None
    return name if name and _shelf(Method, estimand).get(name) else estimand.default_method


def procedures(kind: type[Procedure], estimand: str | Estimand | None = None) -> list[Any]:
    """The methods or the tests, whatever scheme they belong to."""

    def by_name(each: Estimand) -> list[Any]:
        return sorted(_shelf(kind, each).records, key=lambda record: record.name)

    if estimand is None:
        return [r for each in estimands() for r in by_name(each) if r.estimand == each.name]
    target = get_estimand(estimand)
    unmapped = [each.name for each in derived.lineage(target) if derived.is_unmapped(each)]
    usable = [record for record in by_name(target) if record.estimand not in unmapped]
    return [_fitted(kind, record, target) for record in usable]


def _shelf(kind: type[Procedure], estimand: Estimand) -> Shelf:
    """A derived estimand that is not registered has no shelf, and uses its base's."""
    shelves = [loaded().catalogue.shelf(kind, each.name) for each in derived.lineage(estimand)]
    return next((shelf for shelf in shelves if shelf.records), shelves[0])


def get_estimand(estimand: str | Estimand) -> Estimand:
    """Look up an estimand by name or alias.

    Returns
    -------
    Estimand
        The registered record. An unknown name raises `UnknownNameError`.

    Examples
    --------
    >>> ff.get_estimand("odds ratio")
    <Estimand OR>
    """
    if isinstance(estimand, Declaration):
        return derived.derive(estimand, get_estimand(estimand.base))
    if isinstance(estimand, Estimand):
        return estimand
    shelf = loaded().catalogue.shelf(Estimand)
    if (found := shelf.get(estimand)) is None:
        raise naming.unknown("estimand", estimand, shelf.names())
    return found


def get_scheme(scheme: str | Scheme | None, estimand: str | Estimand) -> Scheme:
    """Look up the scheme of this name that serves an estimand; for None, the first that does.

    Returns
    -------
    Scheme
        The record. If it cannot serve the estimand, `InputError` names the schemes that can.

    Examples
    --------
    >>> list(ff.get_scheme("binomial", "RR").parameters)
    ['p1', 'p2']
    """
    target = get_estimand(estimand)
    if scheme is None:
        if not (named := schemes(target)):
            raise InputError(f"no scheme serves the estimand {target.name!r}")
    elif isinstance(scheme, Scheme):
        named = [scheme]
    else:
        catalogue = loaded().catalogue
        shelves = [catalogue.shelf(Scheme, scheme_scope(each)) for each in schemes()]
        named = [found for shelf in shelves if (found := shelf.get(scheme))]
        if not named:
            raise naming.unknown("scheme", scheme, (n for each in shelves for n in each.names()))
    for candidate in named:
        if candidate.serves(target):
            return candidate
    usable = ", ".join(each.name for each in schemes(target)) or "none"
    data = derived.on_base_data(target).data
    why = f"which needs {data.__name__} data and the parameters {', '.join(target.parameters)}"
    nearest = next((each for each in named if each.data is target.data), named[0])
    if nearest.truths is not None:
        why = f"as it serves only {', '.join(nearest.truths)}"
    raise InputError(
        f"the scheme {named[0].name!r} cannot serve the estimand {target.name!r}, {why}; "
        f"schemes that can: {usable}"
    )


def scheme_with(scheme: str | Scheme | None, estimand: str | Estimand, given: object) -> Scheme:
    """As `get_scheme`, for a user who has `given` values or ranges of some parameters.

    With no `scheme`, it is the first that has all those parameters. A scheme may adapt to them.
    """
    first = get_scheme(scheme, estimand)
    if not hasattr(given, "keys") or not (names := frozenset(map(str, given.keys()))):
        return first
    for each in [first] if scheme is not None else schemes(estimand):
        if variant := each.adapt and each.adapt(names):
            return get_scheme(variant, estimand)
        other_form = arguments(each.other_form) if each.other_form else ()
        if names <= {*each.parameters} or names == {*other_form}:
            return each
    return first  # whose error will name the parameter that it lacks


def get_method(method: MethodLike, estimand: str | Estimand) -> Method:
    """Look up a method as ``name``, ``plugin:name`` or ``name:option=value``.

    A `Method` is returned as it is, and a bare function is wrapped in one.

    Returns
    -------
    Method
        The record, with any options set.

    Examples
    --------
    >>> ff.get_method("R2Wald", "OR")
    <Method r2-wald for OR>
    >>> ff.get_method("lyles:kappa=0.3", "proportion").options
    {'kappa': 0.3}
    """
    target = get_estimand(estimand)
    if isinstance(method, str):
        name, options = naming.split_options(method)
        found = get_procedure(Method, name, target)
        return found.with_options(**options) if options else found
    if callable(method) and not isinstance(method, Method):
        return Method(getattr(method, "__name__", type(method).__name__), target.name, method)
    return get_procedure(Method, method, target)


def get_procedure(kind: type[_Procedure], wanted: Any, estimand: Estimand) -> _Procedure:
    """The method or test for an estimand, from its name or from the record itself."""
    record = wanted if isinstance(wanted, kind) else _named(kind, wanted, estimand)
    return _fitted(kind, record, estimand)


def _named(kind: type[Procedure], name: str, estimand: Estimand) -> Any:
    noun, shelf = KINDS[kind], _shelf(kind, estimand)
    if (found := shelf.get(name)) is not None:
        return found
    if len(meant := shelf.known_elsewhere_as(name)) == 1:
        return meant[0]
    if meant:
        raise UnknownNameError(
            f"for {estimand.name}, {name!r} means different {noun}s in different software; "
            f"choose from {', '.join(sorted(each.name for each in meant))}"
        )
    namesakes = (_shelf(kind, each).get(name) for each in estimands())
    others = dict.fromkeys(record.estimand for record in namesakes if record)
    note = f"(There is one of that name for {', '.join(others)}.)" if others else ""
    raise naming.unknown(f"{estimand.name} {noun}", name, shelf.names(), note)


def _fitted(kind: type[_Procedure], record: _Procedure, estimand: Estimand) -> _Procedure:
    """The record as one for this estimand. It must be the estimand's own, or a base's."""
    if not _is_for(record, estimand):
        if isinstance(estimand, DerivedEstimand):
            return inheritance.inherit(_fitted(kind, record, estimand.base), estimand)
        owner = _owner(record)
        raise InputError(f"the {KINDS[kind]} {record.name!r} is for {owner}, not {estimand.name}")
    if isinstance(estimand, DerivedEstimand):
        # It may have been inherited with the map of the data, and be wanted without.
        if source := inheritance.source(record):
            return inheritance.inherit(_fitted(kind, source, estimand.base), estimand)
        registered = [each.function for each in _shelf(kind, estimand).records]
        if estimand.unmapped and record.function in registered:
            raise InputError(
                f"the {KINDS[kind]} {record.name!r} needs the data of {estimand.name} itself, "
                f"but the scheme gives only those of {estimand.base.name}"
            )
    if record.estimand == estimand.name:
        return record
    return attrs.evolve(record, estimand=estimand.name)


def _is_for(record: Procedure, estimand: Estimand) -> bool:
    if record.estimand == estimand.name:
        return True
    return naming.key(_owner(record)) in map(naming.key, (estimand.name, *estimand.aliases))


def _owner(record: Procedure) -> str:
    """The name of the estimand that a record is for, which it may give by an alias."""
    registered = loaded().catalogue.shelf(Estimand).get(record.estimand)
    return str(registered.name) if registered else record.estimand
