"""Generated pictures, and ways to compare them."""

import io
from pathlib import Path

import numpy as np
from PIL import Image

REPOSITORY = Path(__file__).resolve().parents[2]
GOLDEN = REPOSITORY / "testdata" / "golden"


def scene(channels: int = 3, dtype: str = "uint8", sigma: float = 0, height: int = 72, width: int = 96) -> np.ndarray:
    """Returns waves and an edge, with noise of `sigma` on the 0..255 scale. Gray has two dimensions."""
    y, x, c = np.ogrid[:height, :width, :channels]
    values = 0.45 + 0.15 * np.sin(x / 11 + c) * np.cos(y / 17) + 0.15 * (x > 2 * y)
    values = values + np.random.default_rng(1).normal(0, sigma / 255, values.shape)
    if np.dtype(dtype).kind == "u":
        values = np.rint(values.clip(0, 1) * np.iinfo(dtype).max)
    return values.astype(dtype)[..., 0] if channels == 1 else values.astype(dtype)


def error(a: np.ndarray, b: np.ndarray) -> float:
    """Returns the root of the mean squared difference, on the 0..255 scale."""
    def levels(array: np.ndarray) -> np.ndarray:
        return array.astype(float) * 255 / (np.iinfo(array.dtype).max if array.dtype.kind == "u" else 1)

    assert a.shape == b.shape
    return float(np.sqrt(np.mean((levels(a) - levels(b)) ** 2)))


def to_file(image: np.ndarray | Image.Image, format: str = "PNG", **options: object) -> bytes:
    file = io.BytesIO()
    (Image.fromarray(image) if isinstance(image, np.ndarray) else image).save(file, format, **options)
    return file.getvalue()


def from_file(data: bytes) -> Image.Image:
    return Image.open(io.BytesIO(data))


def assert_same(got: np.ndarray, want: np.ndarray) -> None:
    np.testing.assert_array_equal(got, want, strict=True)
