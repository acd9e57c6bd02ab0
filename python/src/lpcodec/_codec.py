"""Encoding and decoding."""

import warnings
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import numpy.typing as npt

from . import _arrays, _denoise, _options, _worker
from ._options import Bank, Buffer, Crop
from ._units import MISSING

EXIF_PREFIX = b"Exif\0\0"


@dataclass(frozen=True)
class Info:
    """What an .lpc file holds."""

    width: int
    height: int
    channels: int
    """1 to 4, for colour and alpha."""
    dtype: np.dtype[np.generic]
    """The type that `decode` gives."""
    lossless: bool
    bank: str | None = None
    """The catalogue name of the file's filter bank, or "embedded"."""
    packets: int = 0
    packets_present: int = 0
    extra_channels: int = 0
    """Those of measurements that are neither colour nor alpha."""
    dpi: tuple[float, float] | None = None
    icc: bytes | None = field(default=None, repr=False)
    exif: bytes | None = field(default=None, repr=False)
    """From the TIFF header on."""
    xmp: bytes | None = field(default=None, repr=False)


def encode(
    array: npt.ArrayLike,
    *,
    quality: float | None = None,
    bpp: float | None = None,
    size: int | str | None = None,
    psnr: float | None = None,
    lossless: bool = False,
    tune: Literal["visual", "psnr"] = "visual",
    effort: int | None = None,
    denoise: bool | float = False,
    bank: Bank | None = None,
    packets: int | None = None,
    redundancy: float | None = None,
    survive: int | None = None,
    icc: Buffer | None = None,
    exif: Buffer | None = None,
    xmp: Buffer | None = None,
    dpi: tuple[float, float] | None = None,
    threads: int | None = None,
) -> bytes:
    """Compresses a picture into the bytes of an .lpc file.

    Give at most one of quality, bpp, size, psnr and lossless. The file is lossless
    whenever that turns out no larger. Floats keep their type and range.

    Args:
        quality: From 0 to 100. The default is 75.
        bpp: The most bits a pixel to spend.
        size: The most bytes to spend, as in 48000, "48k" or "1.5M".
        psnr: The least PSNR to reach, in decibels.
        lossless: Keep every sample.
        tune: Whether to optimise for the eye or for PSNR.
        effort: From 1 (fastest) to 9 (smallest). The default is 5.
        denoise: Remove noise first: True measures it, and a number is its sigma.
        bank: A filter bank to use instead of the default transform: a catalogue name or a file.
        packets: Write so many packets, from 2 to 1024, any of which give a picture.
        redundancy: What packets spend on further descriptions, as a multiple of the first, from 0 to 3.
        survive: Instead of that, how many packets may be lost with the picture still whole.
        icc, exif, xmp: Metadata, which is stored as it is.
        dpi: Pixels to an inch, across and down.
        threads: The most cores to use. The default is all.
    """
    picture = _arrays.picture_of(array)
    targets = {
        "quality": _options.number("quality", quality),
        "bpp": _options.number("bpp", bpp),
        "size": _options.size_in_bytes(size),
        "psnr": _options.number("psnr", psnr),
        "lossless": 0 if _options.flag("lossless", lossless) else None,
    }
    goals = [name for name, target in targets.items() if target is not None] or ["quality"]
    if len(goals) > 1:
        raise ValueError(" and ".join(goals) + " cannot be combined")
    if tune not in ("visual", "psnr"):
        raise ValueError(f"tune must be 'visual' or 'psnr', not {tune!r}")
    if redundancy is not None and packets is None:
        raise ValueError("redundancy needs packets")
    if survive is not None and (packets is None or redundancy is not None):
        raise ValueError("survive needs packets, and takes the place of redundancy")
    bank_name, bank_file = _options.bank_of(bank)
    options: _worker.Options = {
        "goal": goals[0],
        "target": targets[goals[0]],
        "tune": tune,
        "effort": _options.integer("effort", effort, 1),
        "bank": bank_name,
        "packets": _options.integer("packets", packets, 2),
        "redundancy": _options.number("redundancy", redundancy),
        "survive": _options.integer("survive", survive, 1),
        "dpi": _options.resolution(dpi),
        "threads": _options.integer("threads", threads, 0),
    }
    given = {"icc": icc, "exif": exif, "xmp": xmp}
    metadata = {name: _options.bytes_of(name, value) for name, value in given.items() if value is not None}
    if exif is not None and metadata["exif"][:len(EXIF_PREFIX)].tobytes() == EXIF_PREFIX:
        metadata["exif"] = metadata["exif"][len(EXIF_PREFIX):]

    if not isinstance(denoise, (bool, np.bool_)):
        picture = _denoise.denoise(picture, sigma=_options.number("denoise", denoise) or 0, threads=threads)
    elif denoise:
        picture = _denoise.denoise(picture, threads=threads)
    if picture.dtype.kind == "f" and not lossless:
        _check_for_lossy_coding(picture)
    data, layout = _arrays.pack(picture)
    return _worker.call("encode", options, {"data": data, "bank": bank_file, **metadata}, layout).parts["data"].tobytes()


def _check_for_lossy_coding(picture: _arrays.Array) -> None:
    least, greatest = _arrays.finite_range(picture)
    if max(-least, greatest) >= MISSING:
        raise ValueError(f"samples go from {least:g} to {greatest:g}; only lossless=True keeps those beyond ±{MISSING:g}")


def decode(
    data: Buffer,
    *,
    crop: Crop | None = None,
    scale: int = 1,
    partial: bool = False,
    max_pixels: int | None = None,
    max_work: int | None = None,
    threads: int | None = None,
) -> npt.NDArray[Any]:
    """Returns the picture in an .lpc file, in the type that it was stored in. Gray has two dimensions, and all else three.

    Args:
        crop: The part to decode, in full-size pixels: (x, y, width, height) or "WxH+X+Y".
        scale: Divide width and height by 2, 4 or 8, rounding up.
        partial: Make a picture from any packets, or from a file that is damaged or cut
            short. There is a warning if parts had to be filled in.
        max_pixels: Refuse a larger picture from its header. The default is 500 million.
        max_work: Refuse a file that takes longer than an ordinary one of so many pixels.
        threads: The most cores to use. The default is all.

    Raises:
        FormatError, UnsupportedError, LimitError: The file cannot be decoded.
    """
    options: _worker.Options = {
        "crop": _options.crop_box(crop),
        "scale": _options.integer("scale", scale, 1),
        "partial": _options.flag("partial", partial),
        "max_pixels": _options.integer("max_pixels", max_pixels, 1, _options.MOST_INT64),
        "max_work": _options.integer("max_work", max_work, 1, _options.MOST_INT64),
        "threads": _options.integer("threads", threads, 0),
    }
    return decode_with(data, options)


def decode_with(data: Buffer, options: _worker.Options) -> npt.NDArray[Any]:
    reply = _worker.call("decode", options, {"data": _options.bytes_of("data", data)})
    if warning := reply.header.get("warning"):
        warnings.warn(warning, stacklevel=3)
    picture = _arrays.unpack(reply)
    return picture[..., 0] if picture.shape[2] == 1 else picture


def info(data: Buffer, *, partial: bool = False) -> Info:
    """Describes an .lpc file without decoding it, and tests its checksums unless `partial` is set."""
    reply = _worker.call("info", {"partial": _options.flag("partial", partial)}, {"data": _options.bytes_of("data", data)})
    fields = reply.header["info"]
    metadata = {name: part.tobytes() for name, part in reply.parts.items()}
    return Info(
        width=fields["width"],
        height=fields["height"],
        channels=fields["channels"],
        dtype=np.dtype(fields["dtype"]),
        lossless=fields["lossless"],
        bank=fields.get("bank"),
        packets=fields.get("packets", 0),
        packets_present=fields.get("packets_present", 0),
        extra_channels=fields.get("extra_channels", 0),
        dpi=(fields["dpi"][0], fields["dpi"][1]) if "dpi" in fields else None,
        icc=metadata.get("icc"),
        exif=metadata.get("exif"),
        xmp=metadata.get("xmp"),
    )
