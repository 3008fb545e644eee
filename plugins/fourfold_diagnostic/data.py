"""The data type of a study of a diagnostic test."""

from typing import Any

import attrs
from numpy.typing import ArrayLike

import fourfold as ff
from fourfold_builtin.numerics.arrays import Floats


@attrs.frozen(init=False, eq=False, repr=False)
class Accuracy(ff.Data):
    """Subjects, counted by their test and by whether they have the disease. Arrays broadcast.

    ::

                          by the reference
                          disease   no disease
        test  positive    tp        fp
              negative    fn        tn

    Examples
    --------
    >>> from fourfold_diagnostic import Accuracy
    >>> study = Accuracy(tp=25, fp=1, fn=8, tn=25)
    >>> round(ff.interval("wilson", "sensitivity", study).estimate, 4)
    0.7576
    """

    tp: Floats
    fp: Floats
    fn: Floats
    tn: Floats

    typed = "tp/fp/fn/tn"
    written = "TP {tp}, FP {fp}, FN {fn}, TN {tn}"
    forms = (
        ff.Form(
            {
                "tp": "true positives",
                "fp": "false positives",
                "fn": "false negatives",
                "tn": "true negatives",
            },
            (
                "True positives, False positives, False negatives, True negatives",
                "True positive, False positive, False negative, True negative",
            ),
        ),
    )

    def __init__(self, tp: ArrayLike, fp: ArrayLike, fn: ArrayLike, tn: ArrayLike) -> None:
        super().__init__(tp=tp, fp=fp, fn=fn, tn=tn)

    @staticmethod
    def tally(test: Floats, reference: Floats) -> dict[str, Any]:
        return {
            "tp": test * reference,
            "fp": test * (1 - reference),
            "fn": (1 - test) * reference,
            "tn": (1 - test) * (1 - reference),
        }

    @property
    def _with_disease(self) -> Floats:
        """The number of subjects who have the disease."""
        return self.tp + self.fn

    @property
    def _without_disease(self) -> Floats:
        """The number who do not."""
        return self.fp + self.tn

    def notes(self) -> list[str]:
        if self.shape:
            return []
        totals = {
            "has the disease": self._with_disease,
            "is free of the disease": self._without_disease,
            "tests positive": self.tp + self.fp,
            "tests negative": self.fn + self.tn,
        }
        return [
            f"No subject {what}, so a measure that divides by their number has no estimate."
            for what, total in totals.items()
            if total == 0
        ]
