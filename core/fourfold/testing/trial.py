"""What the checks of a method and of a test share: one run over the sample, and its judging."""

import abc
import contextlib
import functools
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar, Generic, Literal, TypeVar

import attrs
import numpy as np

from fourfold.data import batches
from fourfold.definitions.records import Procedure
from fourfold.errors import FourfoldError
from fourfold.summation.space import Space
from fourfold.testing.samples import Sample
from fourfold.testing.steps import Steps

Answers = TypeVar("Answers")
OnWarning = Literal["error", "ignore"]
# A check returns None, or describes its smallest failure.
Check = Callable[[], str | None]


@attrs.frozen(eq=False, slots=False)
class Trial(Sample, abc.ABC, Generic[Answers]):
    """A method or a test, and its answers on the sample's outcomes.

    A subclass says how to get the answers, and adds the checks of its kind.
    """

    noun: ClassVar[str]

    @property
    @abc.abstractmethod
    def name(self) -> str: ...

    @property
    @abc.abstractmethod
    def procedure(self) -> Procedure: ...

    @property
    def title(self) -> str:
        return f"the {self.estimand.name} {self.noun} {self.name!r}"

    @property
    def own_design(self) -> Space | None:
        """The design to name with a fault, if the answers depend on it."""
        return self.only if self.bound else None

    @property
    def departures(self) -> Mapping[str, str]:
        """The checks that it declares that it fails, each with the reason."""
        return {}

    @abc.abstractmethod
    def compute(self, on_warning: OnWarning) -> Answers:
        """Run it on every outcome."""

    def checks(self) -> dict[str, Check]:
        """The checks by name, in the order in which they are reported."""
        return {"shapes": lambda: self._run.error, "warnings": lambda: self._run.warning}

    def if_declared(self, needs: Check, monotone: Check) -> dict[str, Check]:
        """The checks of those traits that it declares."""
        found = {}
        if self.procedure.needs is not None:
            found["needs"] = lambda: self._unknown_part() or needs()
        if self.procedure.monotone_from is not None:
            found["monotone"] = monotone
        return found

    def reason_to_skip(self, check: str) -> str | None:
        if check != "shapes" and self._run.error is not None:
            return "it does not run"
        if check == "monotone" and self.steps is None:
            if self.bound:
                return "its scheme has no ordered counts"
            return "no scheme has ordered counts for it"
        return None

    @functools.cached_property
    def needed(self) -> Any:
        """The outcomes, with only the part of each that it says that it needs."""
        assert self.procedure.needs
        return batches.flatten(getattr(self.outcomes, self.procedure.needs)())

    @functools.cached_property
    def steps(self) -> Steps | None:
        """The outcomes on which its claim to be monotone is tried."""
        return Steps.of(self, self.procedure)

    def _unknown_part(self) -> str | None:
        part = self.procedure.needs or ""
        if callable(getattr(self.outcomes, part, None)):
            return None
        return f"it needs {part!r}, but {type(self.outcomes).__name__} has no method of that name"

    @property
    def answers(self) -> Answers:
        assert self._run.answers is not None, "checks are skipped if it does not run"
        return self._run.answers

    @functools.cached_property
    def _run(self) -> "_Run[Answers]":
        """Warnings are taken as errors first. If that fails, it is run again with them ignored."""
        _ = self.outcomes  # unusable sizes are the caller's error, and must not be caught below
        try:
            return _Run(self.compute("error"))
        except FourfoldError as error:
            warning = str(error)
        try:
            return _Run(self.compute("ignore"), warning)
        except FourfoldError as error:
            return _Run(None, warning, str(error))


@attrs.frozen
class _Run(Generic[Answers]):
    answers: Answers | None
    warning: str | None = None
    error: str | None = None


@contextlib.contextmanager
def watching(on_warning: OnWarning) -> Iterator[None]:
    """Raise or ignore every warning, NumPy's too. Underflow is harmless, and always ignored."""
    with warnings.catch_warnings(action=on_warning), np.errstate(all="warn", under="ignore"):
        yield
