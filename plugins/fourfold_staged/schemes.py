"""Sampling in stages."""

import fourfold as ff

ALL: list[ff.Scheme] = []
