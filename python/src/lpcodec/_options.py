"""Checks the types of options. The Go code checks most of their ranges, and None means its default."""

import math
import numbers
import os
import re
from fractions import Fraction
from pathlib import Path

import numpy as np

from ._worker import Bytes

Buffer = bytes | bytearray | memoryview
Bank = str | os.PathLike[str]
Crop = str | tuple[int, int, int, int]

MOST_INT32 = 2**31 - 1
MOST_INT64 = 2**63 - 1
MAX_SIDE = 2**24
SIZE_UNITS = {"": 1, "k": 10**3, "m": 10**6, "ki": 2**10, "mi": 2**20}


def wrong_type(name: str, wanted: str, value: object) -> TypeError:
    return TypeError(f"{name} must be {wanted}, not {type(value).__name__}")


def flag(name: str, value: object) -> bool:
    if not isinstance(value, (bool, np.bool_)):
        raise wrong_type(name, "True or False", value)
    return bool(value)


def integer(name: str, value: object, least: int, most: int = MOST_INT32) -> int | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise wrong_type(name, "an integer", value)
    if not least <= int(value) <= most:
        bound = f"at least {least}" if int(value) < least else f"at most {most}"
        raise ValueError(f"{name} must be {bound}, not {value}")
    return int(value)


def number(name: str, value: object) -> float | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise wrong_type(name, "a number", value)
    if not 0 <= float(value) < math.inf:
        raise ValueError(f"{name} must be finite and not negative, not {value}")
    return float(value)


def size_in_bytes(value: object) -> int | None:
    if not isinstance(value, str):
        return integer("size", value, 1, MOST_INT64)
    match = re.fullmatch(r"(\d{1,15}(?:\.\d+)?) *([km]i?|)b?", value.lower())
    if not match:
        raise ValueError(f"size must be a number of bytes, as in 48000, '48k' or '1.5M', not {value!r}")
    return math.floor(Fraction(match[1]) * SIZE_UNITS[match[2]])


def crop_box(value: object) -> list[int] | None:
    """Returns x, y, width and height."""
    if value is None:
        return None
    if isinstance(value, str):
        match = re.fullmatch(r"(\d+)x(\d+)\+(\d+)\+(\d+)", value)
        if not match:
            raise ValueError(f"crop must be WxH+X+Y, as in '640x480+100+0', not {value!r}")
        value = [int(field) for field in match.group(3, 4, 1, 2)]
    if not isinstance(value, (tuple, list)) or len(value) != 4 or None in value:
        raise TypeError(f"crop must be (x, y, width, height) or 'WxH+X+Y', not {value!r}")
    fields = zip(("x", "y", "width", "height"), value, (0, 0, 1, 1))
    return [integer(f"crop's {name}", field, least, MAX_SIDE) or 0 for name, field, least in fields]


def resolution(value: object) -> list[float] | None:
    if value is None:
        return None
    if not isinstance(value, (tuple, list)) or len(value) != 2 or None in value:
        raise TypeError(f"dpi must be (across, down), not {value!r}")
    return [number("dpi", field) or 0 for field in value]


def bytes_of(name: str, value: object) -> Bytes:
    try:
        view = memoryview(value)  # type: ignore[arg-type]
    except TypeError:
        hint = "; read a file with pathlib.Path(name).read_bytes()" if isinstance(value, (str, os.PathLike)) else ""
        raise TypeError(f"{name} must be bytes, not {type(value).__name__}{hint}") from None
    return np.frombuffer(view if view.c_contiguous else view.tobytes(), np.uint8)


def bank_of(value: object) -> tuple[str | None, Bytes | None]:
    """Returns a bank's name, and the content of its file unless it is of the catalogue."""
    if value is None:
        return None, None
    if not isinstance(value, (str, os.PathLike)):
        raise wrong_type("bank", "a name or a path", value)
    if value == "":
        raise ValueError("the bank's name is empty")
    if isinstance(value, str) and re.fullmatch(r"[\w-]+", value):
        return value, None
    # The worker may have started in another directory.
    return str(value), bytes_of("bank", Path(value).read_bytes())
