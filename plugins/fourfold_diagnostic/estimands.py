"""The measures of accuracy."""

import fourfold as ff

ALL: list[ff.Estimand] = []
