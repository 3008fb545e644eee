"""A released home of `CalibratedMethod` and `calibrate`."""

from fourfold.choosing.calibration import CalibratedMethod, calibrate

__all__ = ["CalibratedMethod", "calibrate"]
