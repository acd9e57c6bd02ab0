import pickle
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from pictures import GOLDEN, assert_same, error, from_file, scene, to_file
from PIL import Image, ImageCms, ImageFile

import lpcodec

ARTIST = 0x013B


@pytest.mark.parametrize("channels, dtype, mode", [
    (1, "uint8", "L"), (2, "uint8", "LA"), (3, "uint8", "RGB"), (4, "uint8", "RGBA"), (1, "uint16", "I;16"),
    (1, "float32", "F"),
])
def test_modes_come_back(tmp_path: Path, channels: int, dtype: str, mode: str) -> None:
    picture = scene(channels, dtype, sigma=3)
    Image.fromarray(picture).save(tmp_path / "a.lpc", lossless=True)
    with Image.open(tmp_path / "a.lpc") as image:
        assert (image.format, image.mode, image.size) == ("LPC", mode, (96, 72))
        assert_same(np.asarray(image), picture)
        assert_same(np.asarray(pickle.loads(pickle.dumps(image))), picture)


@pytest.mark.parametrize("mode, transparent, stored", [
    ("1", False, "L"), ("P", False, "RGB"), ("P", True, "RGBA"), ("L", True, "LA"),
    ("YCbCr", False, "RGB"), ("I", False, "I;16"),
])
def test_other_modes_are_converted(mode: str, transparent: bool, stored: str) -> None:
    image = Image.fromarray(scene()).convert(mode)
    if transparent:
        image.info["transparency"] = image.getpixel((0, 0))
    assert_same(np.asarray(from_file(to_file(image, "LPC", lossless=True))), np.asarray(image.convert(stored)))


@pytest.mark.parametrize("image", [Image.new("CMYK", (2, 2)), Image.new("I", (2, 2), 70000)])
def test_modes_that_do_not_fit_are_refused(image: Image.Image) -> None:
    with pytest.raises(OSError, match=f"cannot write mode {image.mode}"):
        to_file(image, "LPC")


def test_colour_of_16_bits_opens_as_8() -> None:
    picture = scene(4, "uint16", sigma=3)
    assert_same(np.asarray(from_file(lpcodec.encode(picture, lossless=True))), np.rint(picture / 257).astype(np.uint8))


@pytest.mark.parametrize("path", sorted(GOLDEN.glob("samples-*.lpc")), ids=lambda path: path.stem)
def test_measurements_keep_their_numbers_where_pillow_has_a_mode(command: Callable[..., bytes], path: Path) -> None:
    too_large = path.stem == "samples-extremes-double"
    with Image.open(path) as image, pytest.warns(RuntimeWarning, match="became infinite") if too_large else nullcontext():
        got, is_wide = np.asarray(image), image.mode in ("I", "F")
    if is_wide:
        with np.errstate(over="ignore", invalid="ignore"):  # a signalling NaN stays NaN
            assert_same(got, lpcodec.decode(path.read_bytes()).astype(got.dtype))
    else:
        shown = lpcodec.decode(command(command(path.read_bytes(), "decode", "--format=png"), "encode", "--lossless"))
        assert error(got, shown) < 0.5


def test_options_are_those_of_encode() -> None:
    assert to_file(scene(sigma=5), "LPC", quality=40, effort=2, optimize=True) == lpcodec.encode(
        scene(sigma=5), quality=40, effort=2
    )


def test_metadata_is_kept_unless_replaced() -> None:
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    exif = Image.Exif()
    exif[ARTIST] = "Someone"
    jpeg = from_file(to_file(scene(), "JPEG", icc_profile=profile, exif=exif, dpi=(300, 150)))
    assert from_file(to_file(jpeg, "LPC")).info["dpi"] == (300, 150)
    for image in (from_file(to_file(jpeg, "LPC")), from_file(to_file(scene(), "LPC", icc_profile=profile, exif=exif))):
        assert image.info["icc_profile"] == profile
        assert image.getexif()[ARTIST] == "Someone"
        assert from_file(to_file(image, "JPEG", exif=image.info["exif"])).getexif()[ARTIST] == "Someone"
    assert from_file(to_file(jpeg, "LPC", icc_profile=None, exif=b"", dpi=None, xmp="<é/>")).info == {"xmp": "<é/>".encode()}


def test_thumbnails_decode_at_a_reduced_size() -> None:
    data = lpcodec.encode(scene(height=203, width=301))
    image = from_file(data)
    image.draft(None, (70, 50))
    assert_same(np.asarray(image), lpcodec.decode(data, scale=4))
    quick, slow = from_file(data), from_file(data).copy()
    quick.thumbnail((30, 30))
    slow.thumbnail((30, 30))
    assert error(np.asarray(quick), np.asarray(slow)) < 3


def test_damage_is_an_oserror(monkeypatch: pytest.MonkeyPatch) -> None:
    cut = (GOLDEN / "partial-cut.lpc").read_bytes()
    with pytest.raises(OSError, match="truncated"):
        from_file(cut[:8])
    with pytest.raises(OSError, match="truncated"):
        from_file(cut).verify()
    image = from_file(cut)
    for _ in range(2):
        with pytest.raises(OSError, match="truncated"):
            image.load()
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)
    with pytest.warns(UserWarning, match="filled in"):
        assert_same(np.asarray(from_file(cut)), lpcodec.decode(cut, partial=True))


def test_pillows_limit_on_pixels_holds(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    with pytest.raises(Image.DecompressionBombError):
        from_file(lpcodec.encode(scene()))
