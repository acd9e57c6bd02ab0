"""Denoising."""

import warnings
from dataclasses import dataclass
from typing import Any, Literal, overload

import numpy as np
import numpy.typing as npt

from . import _arrays, _options, _worker
from ._options import Bank
from ._units import units_of


@dataclass(frozen=True)
class Noise:
    """A picture's noise, before `strength` is applied. Each deviation is on the scale where white is 255."""

    sigma: float
    """The standard deviation of a typical sample."""
    shadows: float
    """Sigma in the dark parts."""
    highlights: float
    """Sigma in the bright parts."""
    luma: float
    """Sigma along the gray axis."""
    chroma: float
    """Sigma across the gray axis; 0 for a gray picture."""
    correlation: float
    """That between neighbouring pixels: 0 for white noise, and nearer 1 the coarser the grain."""
    clipped: bool
    """Whether noise was cut off at black or white."""


@overload
def denoise(
    array: npt.ArrayLike, *, sigma: float | None = ..., strength: float = ..., effort: int | None = ...,
    bank: Bank | None = ..., white: float | None = ..., threads: int | None = ..., return_noise: Literal[False] = ...,
) -> npt.NDArray[Any]: ...


@overload
def denoise(
    array: npt.ArrayLike, *, sigma: float | None = ..., strength: float = ..., effort: int | None = ...,
    bank: Bank | None = ..., white: float | None = ..., threads: int | None = ..., return_noise: Literal[True],
) -> tuple[npt.NDArray[Any], Noise]: ...


def denoise(
    array: npt.ArrayLike,
    *,
    sigma: float | None = None,
    strength: float = 1,
    effort: int | None = None,
    bank: Bank | None = None,
    white: float | None = None,
    threads: int | None = None,
    return_noise: bool = False,
) -> npt.NDArray[Any] | tuple[npt.NDArray[Any], Noise]:
    """Returns a denoised copy of a picture, of the same shape and type. Floats may have any range. Alpha is kept.

    Args:
        sigma: Assume white noise of this deviation instead of measuring. It is on the scale where white is 255.
        strength: Below 1 keeps some grain, and above 1 smooths more.
        effort: From 1 (fastest) to 9 (best). The default is 5.
        bank: Shrink coefficients in this filter bank instead: a catalogue name or a file.
        white: The value that is white, for `sigma` and `Noise`. The default is 1.0 for floats
            and the greatest value for integers. With 255, they are in the array's own units.
        threads: The most cores to use. The default is all.
        return_noise: Return the copy and the `Noise` that was found.
    """
    picture = _arrays.picture_of(array)
    sigma, white = _options.number("sigma", sigma), _options.number("white", white)
    return_noise = _options.flag("return_noise", return_noise)
    if white == 0:
        raise ValueError("white must be above 0")
    bank_name, bank_file = _options.bank_of(bank)

    units = units_of(picture, white)
    if sigma and white is None and units.far_above_white:
        warnings.warn("sigma takes 1.0 for white, but the samples go far beyond it; "
                      "pass white=255 to give sigma in their own units", stacklevel=2)
    options: _worker.Options = {
        "sigma": (sigma or 0) * units.gain,
        "strength": _options.number("strength", strength),
        "effort": _options.integer("effort", effort, 1),
        "bank": bank_name,
        "threads": _options.integer("threads", threads, 0),
    }
    # The worker reads zeros as its defaults; here they mean what they say.
    result, noise = picture, Noise(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, False)
    if sigma != 0 and (strength != 0 or return_noise):
        data, layout = _arrays.pack(units.levels)
        reply = _worker.call("denoise", options, {"data": data, "bank": bank_file}, layout)
        noise = _noise_of(reply.header["noise"], units.gain)
        if strength != 0:
            result = units.restore(_arrays.unpack(reply))
    result = result.astype(picture.dtype, copy=result is picture).reshape(np.shape(array))
    return (result, noise) if return_noise else result


def _noise_of(found: dict[str, float], gain: float) -> Noise:
    return Noise(
        sigma=found["Sigma"] / gain,
        shadows=found["Shadows"] / gain,
        highlights=found["Highlights"] / gain,
        luma=found["Luma"] / gain,
        chroma=found["Chroma"] / gain,
        correlation=float(found["Correlation"]),
        clipped=bool(found["Clipped"]),
    )
