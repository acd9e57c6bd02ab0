"""Checks arrays, and takes them to and from the worker's layout."""

import numpy as np
import numpy.typing as npt

from ._worker import Bytes, Layout, Reply

Array = npt.NDArray[np.generic]


def picture_of(value: npt.ArrayLike) -> Array:
    """Returns a view of the shape (height, width, channels), or raises what is wrong with the value."""
    if isinstance(value, np.ma.MaskedArray) and np.any(value.mask):
        raise TypeError("the array has masked samples; fill them in first")
    if (mode := getattr(value, "mode", None)) in ("P", "PA", "CMYK", "YCbCr", "LAB", "HSV", "RGBX", "RGBa", "La"):
        raise TypeError(f"the samples of a Pillow image of mode {mode} are not gray or RGB; convert it first")
    array: Array = np.asarray(value)
    if array.dtype.name not in ("uint8", "uint16", "float16", "float32", "float64"):
        found = array.dtype.name if array.ndim > 0 else type(value).__name__
        raise TypeError(f"the picture must be an array of uint8, uint16, float16, float32 or float64, not {found}")
    if array.ndim != 2 and not (array.ndim == 3 and 1 <= array.shape[2] <= 4):
        channels_first = array.ndim == 3 and 1 <= array.shape[0] <= 4
        hint = "; numpy.moveaxis(array, 0, -1) puts channels last" if channels_first else ""
        raise ValueError(f"the shape must be (height, width) or (height, width, 1 to 4), not {array.shape}{hint}")
    if array.size == 0:
        raise ValueError(f"the picture is empty: its shape is {array.shape}")
    return array if array.ndim == 3 else array[..., np.newaxis]


def colour_of(picture: Array) -> Array:
    """Returns a view without alpha."""
    return picture[..., :3 if picture.shape[2] >= 3 else 1]


def finite_range(samples: Array) -> tuple[float, float]:
    """Returns the least and the greatest of a picture's floats, or raises where one is NaN or infinite."""
    least, greatest = float(samples.min()), float(samples.max())
    if not (np.isfinite(least) and np.isfinite(greatest)):
        y, x, channel = np.unravel_index(np.argmin(np.isfinite(samples)), samples.shape)
        raise ValueError(f"the sample in row {y}, column {x}, channel {channel} is {samples[y, x, channel]}: "
                         "NaN and infinity are not allowed")
    return least, greatest


def pack(picture: Array) -> tuple[Bytes, Layout]:
    height, width, channels = picture.shape
    packed = np.ascontiguousarray(picture, picture.dtype.newbyteorder(">"))
    return packed.reshape(-1).view(np.uint8), Layout(height=height, width=width, channels=channels, type=packed.dtype.name)


def unpack(reply: Reply) -> Array:
    """Returns a reply's picture, of the shape (height, width, channels)."""
    layout = reply.header["array"]
    dtype = np.dtype(layout["type"])
    samples: Array = reply.parts["data"].view(dtype.newbyteorder(">")).astype(dtype, copy=False)
    return samples.reshape(layout["height"], layout["width"], layout["channels"])
