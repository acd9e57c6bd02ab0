"""The Pillow plugin, under the format name "LPC"."""

import inspect
import warnings
from typing import IO, Any

import numpy as np
from PIL import Image, ImageFile

from . import _codec
from ._arrays import Array
from ._errors import FormatError, LimitError, UnsupportedError

FORMAT = "LPC"
MAGIC = b"LPC"
LAST_VERSION = 8
"""Higher values after the magic are of no .lpc file."""
MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}
"""By the number of channels."""
WIDE_TYPES = {"I;16": "<u2", "I": "=i4", "F": "=f4"}
WHITE_16 = 65535
FILE_ERRORS = (FormatError, LimitError, UnsupportedError)
ENCODE_OPTIONS = inspect.signature(_codec.encode).parameters.keys() - {"array", "icc", "exif", "xmp", "dpi"}


def accept(prefix: bytes) -> bool:
    return prefix.startswith(MAGIC) and len(prefix) > len(MAGIC) and 1 <= prefix[len(MAGIC)] <= LAST_VERSION


def mode_of(found: _codec.Info) -> str:
    """Only gray has modes of more than 8 bits."""
    if found.channels > 1 or found.dtype == np.uint8:
        return MODES[found.channels]
    if found.dtype == np.uint16 or found.extra_channels:
        return "I;16" if found.dtype.itemsize > 1 else "L"
    return "I" if np.can_cast(found.dtype, np.int32) else "F"


class LPCImageFile(ImageFile.ImageFile):  # type: ignore[misc]
    format = FORMAT
    format_description = "lpcodec"
    tile: list[tuple[str, tuple[int, int, int, int], int, tuple[int]]]

    def _open(self) -> None:
        start = self.fp.tell()
        try:
            # Pillow's habit is to find damage on loading.
            found = _codec.info(self.fp.read(), partial=True)
        except FILE_ERRORS as error:
            raise OSError(str(error)) from error
        mode = mode_of(found)
        # Pillow 10.1 made the mode a property.
        setattr(self, "_mode" if isinstance(inspect.getattr_static(self, "mode"), property) else "mode", mode)
        self._size = (found.width, found.height)
        self.tile = [(FORMAT, (0, 0, *self._size), start, (1,))]
        metadata = {"icc_profile": found.icc, "exif": found.exif and _codec.EXIF_PREFIX + found.exif, "xmp": found.xmp}
        self.info.update({key: value for key, value in [*metadata.items(), ("dpi", found.dpi)] if value})

    def draft(self, mode: str | None, size: tuple[int, int] | None) -> tuple[str, tuple[float, ...]] | None:
        """Chooses the smallest scale that gives at least `size`, which makes `thumbnail` quick."""
        if not size or not self.tile or self.tile[0][3] != (1,):
            return None
        width, height = self.size
        scale = next((s for s in (8, 4, 2) if width >= s * size[0] and height >= s * size[1]), 1)
        self._size = (-(-width // scale), -(-height // scale))
        self.tile = [(FORMAT, (0, 0, *self._size), self.tile[0][2], (scale,))]
        return self.mode, (0, 0, width / scale, height / scale)

    def verify(self) -> None:
        """Tests every checksum."""
        try:
            self.fp.seek(self.tile[0][2])
            _codec.info(self.fp.read())
        except FILE_ERRORS as error:
            raise OSError(str(error)) from error
        finally:
            super().verify()


def narrowed(picture: Array, sample_type: str) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):  # a signalling NaN stays NaN
        result = picture.astype(sample_type, copy=False)
    if np.any(np.isinf(result) & np.isfinite(picture)):
        warnings.warn("some values are too large for Pillow's 32-bit floats, and became infinite", RuntimeWarning)
    return result


class LPCDecoder(ImageFile.PyDecoder):  # type: ignore[misc]
    _pulls_fd = True

    def decode(self, buffer: bytes) -> tuple[int, int]:
        (scale,) = self.args
        # Measurements that the mode cannot hold come as the command shows them.
        options = {"scale": scale, "partial": bool(ImageFile.LOAD_TRUNCATED_IMAGES), "shown": self.mode not in ("I", "F")}
        try:
            picture = _codec.decode_with(self.fd.read(), options)
        except FILE_ERRORS as error:
            raise OSError(str(error)) from error
        if self.mode in WIDE_TYPES:
            picture = narrowed(picture, WIDE_TYPES[self.mode])
        elif picture.dtype == np.uint16:  # Pillow has no such mode
            picture = ((picture.astype(np.uint32) + 128) // 257).astype(np.uint8)
        self.set_as_raw(picture.tobytes())
        return -1, 0


def array_of(image: Image.Image) -> Array:
    transparent = "transparency" in image.info or image.mode == "PA" or image.mode == "P" and image.palette.mode == "RGBA"
    if image.mode in ("1", "L", "La"):
        image = image.convert("LA" if transparent or image.mode == "La" else "L")
    elif image.mode in ("P", "PA", "RGBX", "RGBa", "YCbCr") or image.mode == "RGB" and transparent:
        image = image.convert("RGBA" if transparent or image.mode == "RGBa" else "RGB")
    elif image.mode not in (*MODES.values(), "F") and not image.mode.startswith("I"):
        raise OSError(f"cannot write mode {image.mode} as {FORMAT}; convert it to RGB first")
    array = np.asarray(image)
    if array.dtype.kind == "i":  # as which Pillow opens some files of 16 bits
        if array.min() < 0 or array.max() > WHITE_16:
            raise OSError(f"cannot write mode {image.mode} as {FORMAT} with samples outside 0..{WHITE_16}")
        array = array.astype(np.uint16)
    return array


def save(image: Image.Image, file: IO[bytes], filename: str | bytes) -> None:
    # Pillow's writers all ignore options that are not theirs.
    options: dict[str, Any] = {name: value for name, value in image.encoderinfo.items() if name in ENCODE_OPTIONS}
    metadata = {**image.info, **image.encoderinfo}
    exif, xmp = metadata.get("exif"), metadata.get("xmp", metadata.get("XML:com.adobe.xmp"))
    options["icc"] = metadata.get("icc_profile")
    # For a TIFF file without a resolution, Pillow's info has 1 or 0/0.
    dpi = image.info.get("dpi")
    options["dpi"] = image.encoderinfo.get("dpi", dpi if dpi and all(1 < float(value) < 1e9 for value in dpi) else None)
    options["exif"] = exif.tobytes() if isinstance(exif, Image.Exif) else exif
    options["xmp"] = xmp.encode() if isinstance(xmp, str) else xmp
    file.write(_codec.encode(array_of(image), **options))


def register() -> None:
    Image.register_open(FORMAT, LPCImageFile, accept)
    Image.register_decoder(FORMAT, LPCDecoder)
    Image.register_save(FORMAT, save)
    Image.register_extension(FORMAT, ".lpc")
    Image.register_mime(FORMAT, "image/x-lpc")
