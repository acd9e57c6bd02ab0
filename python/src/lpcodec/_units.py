"""Takes a picture to the denoiser's scale, on which white is 255, and back."""

import numpy as np
import numpy.typing as npt

from . import _arrays
from ._arrays import Array

LEVELS = 255
FARTHEST_LEVEL = 2e7
"""The largest magnitude that the denoiser is given."""
MISSING = 1e30
"""Magnitudes from this on mark missing data, as the −3.4e38 of maps does."""


class Units:
    """Integers go to the denoiser as they are."""

    def __init__(self, picture: Array, white: float | None) -> None:
        self.levels = picture
        self.gain = white / (256**picture.itemsize - 1) if white else 1.0
        """What takes the caller's sigma to the denoiser's."""
        self.far_above_white = False

    def restore(self, levels: Array) -> Array:
        return levels


class FloatUnits(Units):
    """Floats go as float32 from about 0 to 255, which keeps the precision of any range and offset."""

    def __init__(self, picture: Array, white: float | None) -> None:
        colour, white = _arrays.colour_of(picture), white or 1.0
        least, greatest = _arrays.finite_range(colour)
        # Heavy noise that is not clipped reaches well beyond black and white.
        self.far_above_white = greatest > 8 * white
        self.black, self.span = 0.0, white
        self.fits: bool | npt.NDArray[np.bool_] = True
        """Which samples are near enough to the rest to be denoised."""
        unusual = self.far_above_white or least < -8 * white or 0 < greatest - least < white / 32
        # An ordinary picture loses nothing in float32, which is quicker.
        self.precision = "float64" if unusual or not 1 / MISSING < white < MISSING else "float32"
        levels = colour.astype(self.precision)
        if unusual:
            self.black, self.span = bulk_of(levels)
        with np.errstate(over="ignore"):
            levels -= self.black
            levels *= LEVELS / self.span
        if unusual:
            self.fits = np.abs(levels) <= FARTHEST_LEVEL
            levels[np.logical_not(self.fits)] = LEVELS / 2
        self.picture = picture
        self.levels = levels.astype(">f4")
        self.gain = white / self.span

    def restore(self, levels: Array) -> Array:
        """Samples that were too far from the rest to be denoised stay as they were."""
        values = levels.astype(self.precision, copy=False)
        values *= self.span / LEVELS
        values += self.black
        most = min(float(np.finfo(dtype).max) for dtype in (self.precision, self.picture.dtype.name))
        result = self.picture.copy()
        np.copyto(_arrays.colour_of(result), values.clip(-most, most, out=values), where=self.fits)
        return result


def bulk_of(samples: npt.NDArray[np.float64]) -> tuple[float, float]:
    """Returns the start and the length of the range that all but a few samples lie in."""
    present = samples[np.abs(samples) < MISSING]
    if present.size == 0:
        present = samples
    for outliers in (0.001, 0):
        low, high = np.quantile(present, [outliers, 1 - outliers], method="nearest")
        if high > low:
            return float(low), float(high - low)
    return float(low), 1.0


def units_of(picture: Array, white: float | None) -> Units:
    return FloatUnits(picture, white) if picture.dtype.kind == "f" else Units(picture, white)
