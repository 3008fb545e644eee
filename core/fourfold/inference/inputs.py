"""What `interval`, `hypothesis_test` and `analyse` do alike with the data that they are given."""

from typing import Any

import numpy as np

from fourfold.data import Data, batches, checks, labelled
from fourfold.data.checks import Floats
from fourfold.definitions import Estimand
from fourfold.definitions.records import Procedure
from fourfold.errors import InputError, PluginError


def flat_data(data: Any, estimand: Estimand) -> Any:
    data = labelled.bare(data)
    if not isinstance(data, estimand.data):
        wanted = f"{estimand.data.__name__}({', '.join(batches.field_names(estimand.data))})"
        raise InputError(
            f"data for {estimand.name} must be a {wanted}, not a {type(data).__name__}"
        )
    return batches.flatten(data)


def estimate(estimand: Estimand, flat: Any, procedure: Procedure | None = None) -> Floats:
    function = (procedure and procedure.estimate) or estimand.estimate
    try:
        with np.errstate(divide="ignore", invalid="ignore"), batches.unchecked():
            return np.asarray(function(flat), float).reshape(batches.size(flat))
    except Exception as error:
        raise PluginError(
            f"the estimate of {estimand.name} raised {type(error).__name__}: {error}"
        ) from error


def notes(data: Any, *estimands: Estimand) -> list[str]:
    """What the data say of themselves, and the estimands of them."""
    data = labelled.bare(data)
    own = list(data.notes()) if isinstance(data, Data) else []
    return own + list(dict.fromkeys(filter(None, (_caveat(each, data) for each in estimands))))


def _caveat(estimand: Estimand, data: Any) -> str:
    try:
        return estimand.caveat(data) if estimand.caveat else ""
    except Exception as error:
        raise PluginError(
            f"the caveat of {estimand.name} raised {type(error).__name__}: {error}"
        ) from error


def inside_range(name: str, value: object, estimand: Estimand) -> Floats:
    values, (low, high) = checks.as_numbers(name, value), estimand.range
    why = f"must lie strictly between {low:g} and {high:g} for {estimand.name}"
    checks.refuse((values <= low) | (values >= high), name, values, why)
    return values


def label_column(labels: list[str] | None) -> dict[str, Any]:
    return {} if labels is None else {"label": labels}
