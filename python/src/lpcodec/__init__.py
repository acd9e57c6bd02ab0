"""An image codec and denoiser, on NumPy arrays and in Pillow.

An array has the shape (height, width) for gray, or (height, width, channels) with
1 to 4 channels: gray, gray and alpha, RGB, or RGB and alpha. Alpha is straight.
Its type is uint8, uint16 or a float, whose black and white are 0 and 1 by convention.

Importing the package registers the format with Pillow, if that is installed.
"""

import importlib.util

from ._codec import Info, decode, encode, info
from ._denoise import Noise, denoise
from ._errors import FormatError, LimitError, UnsupportedError

__all__ = ["FormatError", "Info", "LimitError", "Noise", "UnsupportedError", "decode", "denoise", "encode", "info"]

# Tracebacks and pickles then use the public names.
for _name in __all__:
    globals()[_name].__module__ = __name__

if importlib.util.find_spec("PIL") is not None:
    from . import _pillow

    _pillow.register()
