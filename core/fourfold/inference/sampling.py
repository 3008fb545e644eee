"""How some data were sampled, where the user says so with `scheme` and `n`."""

from typing import Any, TypeVar

import attrs

from fourfold import registry
from fourfold.data import batches
from fourfold.definitions import Estimand, Scheme, binding, schemes
from fourfold.definitions.records import Procedure
from fourfold.summation import space
from fourfold.summation.space import SampleSize, Space

_Procedure = TypeVar("_Procedure", bound=Procedure)


@attrs.frozen(eq=False)
class Sampling:
    """Either may be None, for not given."""

    scheme: Scheme | None
    n: SampleSize
    estimand: Estimand | None = None

    @classmethod
    def of(cls, estimand: Estimand, scheme: str | Scheme | None, n: object) -> "Sampling":
        if scheme is None and n is None:
            return cls(None, None)
        found = registry.get_scheme(scheme, estimand)
        return cls(found, None if n is None else space.sample_size(found, n), estimand)

    def bound(self, procedure: _Procedure) -> _Procedure:
        return binding.bound(procedure, self.scheme, self.n)

    def require_possible(self, estimand: Estimand, flat: Any) -> None:
        if self.scheme and self.n is not None:
            sampled = batches.flatten(schemes.as_sampled(self.scheme, estimand, flat))
            Space(self.scheme, self.n).require_possible(sampled)

    @property
    def notes(self) -> list[str]:
        if self.scheme is None:
            return []
        name = self.scheme.name
        design = f"{name} sampling" if self.n is None else space.describe(name, self.n)
        notes = [f"Design: {design}."]
        if own := [m.name for m in registry.methods(self.estimand, self.scheme) if m.scheme]:
            notes.append(f"Only these methods allow for that design: {', '.join(own)}.")
        return notes
