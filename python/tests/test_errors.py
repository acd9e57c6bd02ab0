from pathlib import Path

import numpy as np
import pytest
from pictures import GOLDEN, scene
from PIL import Image

import lpcodec

SOUND = (GOLDEN / "default.lpc").read_bytes()


@pytest.mark.parametrize("function", [lpcodec.encode, lpcodec.denoise])
@pytest.mark.parametrize("array, exception, message", [
    (np.zeros(5, np.uint8), ValueError, r"not \(5,\)"),
    (np.zeros((2, 8, 8, 3), np.uint8), ValueError, "shape must be"),
    (np.zeros((3, 8, 8), np.uint8), ValueError, "moveaxis"),
    (np.zeros((0, 8), np.uint8), ValueError, "empty"),
    (np.zeros((8, 8), np.int64), TypeError, "not int64"),
    (np.zeros((8, 8), bool), TypeError, "not bool"),
    (np.zeros((8, 8), complex), TypeError, "not complex128"),
    (np.array([[0, 0], [0, np.nan]]), ValueError, "row 1, column 1, channel 0 is nan"),
    (np.array([[0, -np.inf]]), ValueError, "is -inf"),
    (np.ma.masked_equal(np.eye(4), 0), TypeError, "masked"),
    (Image.new("P", (4, 4)), TypeError, "mode P"),
    ("photo.png", TypeError, "not str"),
    (None, TypeError, "not NoneType"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_wrong_arrays(function: object, array: object, exception: type[Exception], message: str) -> None:
    with pytest.raises(exception, match=message):
        function(array)


@pytest.mark.parametrize("function, options, exception, message", [
    ("encode", {"qality": 3}, TypeError, "qality"),
    ("encode", {"quality": 101}, ValueError, "quality must be from 0 to 100"),
    ("encode", {"quality": "90"}, TypeError, "quality must be a number, not str"),
    ("encode", {"quality": float("nan")}, ValueError, "quality must be finite"),
    ("encode", {"quality": 90, "lossless": True}, ValueError, "quality and lossless cannot be combined"),
    ("encode", {"lossless": "no"}, TypeError, "True or False"),
    ("encode", {"effort": 0}, ValueError, "effort must be at least 1"),
    ("encode", {"effort": 10}, ValueError, "effort must be from 1 to 9"),
    ("encode", {"effort": 2**70}, ValueError, "effort must be at most"),
    ("encode", {"effort": 2.5}, TypeError, "integer"),
    ("encode", {"size": "big"}, ValueError, "number of bytes"),
    ("encode", {"size": 3}, ValueError, "bytes"),
    ("encode", {"tune": "fast"}, ValueError, "tune"),
    ("encode", {"redundancy": 1}, ValueError, "needs packets"),
    ("encode", {"packets": 4, "survive": 4}, ValueError, "loss of 1 to 3"),
    ("encode", {"bank": "nothing"}, ValueError, "unknown bank"),
    ("encode", {"bank": "nothing.json"}, FileNotFoundError, "nothing.json"),
    ("encode", {"bank": Path(__file__)}, ValueError, "test_errors.py"),
    ("encode", {"icc": "sRGB"}, TypeError, "icc must be bytes"),
    ("encode", {"xmp": bytes(1 << 24)}, lpcodec.LimitError, "XMP"),
    ("encode", {"dpi": 300}, TypeError, "dpi must be"),
    ("encode", {"dpi": (300, 0)}, ValueError, "resolution"),
    ("encode", {"denoise": -1}, ValueError, "denoise"),
    ("denoise", {"sigma": -1}, ValueError, "sigma"),
    ("denoise", {"sigma": 1e9}, ValueError, "sigma"),
    ("denoise", {"effort": 10}, ValueError, "effort"),
    ("denoise", {"white": 0}, ValueError, "white"),
    ("decode", {"scale": 3}, ValueError, "1, 2, 4 or 8"),
    ("decode", {"crop": (0, 0, 0, 0)}, ValueError, "crop's width"),
    ("decode", {"crop": (0, 0, 5)}, TypeError, "crop must be"),
    ("decode", {"crop": "5x5"}, ValueError, "WxH"),
    ("decode", {"crop": (9999, 0, 5, 5)}, ValueError, "does not lie within"),
    ("decode", {"max_pixels": 10}, lpcodec.LimitError, "limit of 10"),
    ("decode", {"max_work": 10}, lpcodec.LimitError, "work of"),
    ("decode", {"threads": -1}, ValueError, "threads"),
])
def test_wrong_options(function: str, options: dict[str, object], exception: type[Exception], message: str) -> None:
    with pytest.raises(exception, match=message):
        getattr(lpcodec, function)(SOUND if function == "decode" else scene(), **options)


def test_an_empty_bank_file_is_not_taken_for_a_name(tmp_path: Path) -> None:
    (tmp_path / "bank.json").touch()
    with pytest.raises(ValueError, match="bank.json: "):
        lpcodec.encode(scene(), bank=tmp_path / "bank.json")


@pytest.mark.parametrize("function", [lpcodec.decode, lpcodec.info])
@pytest.mark.parametrize("data, exception, message", [
    (b"", lpcodec.FormatError, "empty"),
    (b"\x89PNG\r\n", lpcodec.FormatError, "not an .lpc file"),
    (SOUND[:500], lpcodec.FormatError, "truncated"),
    (SOUND[:-1] + bytes([SOUND[-1] ^ 1]), lpcodec.FormatError, "wrong checksum"),
    (SOUND + b"\0", lpcodec.FormatError, "more data after its end"),
    (b"LPC\x08" + SOUND[4:], lpcodec.UnsupportedError, "version 8"),
    ("photo.lpc", TypeError, "read_bytes"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_bad_data(function: object, data: object, exception: type[Exception], message: str) -> None:
    with pytest.raises(exception, match=message):
        function(data)
    assert lpcodec.decode(SOUND).ndim == 3
