import hashlib
import mmap
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest
from pictures import GOLDEN, REPOSITORY, assert_same, error, from_file, scene, to_file

import lpcodec


@pytest.mark.filterwarnings("ignore:parts of the picture were lost")
@pytest.mark.parametrize("path", sorted(GOLDEN.glob("*.lpc")), ids=lambda path: path.stem)
def test_golden_files_give_their_pinned_pixels(path: Path) -> None:
    if path.stem.startswith("samples"):
        samples, found = lpcodec.decode(path.read_bytes()), lpcodec.info(path.read_bytes())
        digest = hashlib.sha256(samples.astype(samples.dtype.newbyteorder(">")).tobytes()).hexdigest()
        assert f"{found.dtype} samples {digest}" in path.with_suffix(".txt").read_text()
        assert np.atleast_3d(samples).shape == (found.height, found.width, found.channels + found.extra_channels)
        return
    for scale in (1, 4):
        picture = lpcodec.decode(path.read_bytes(), scale=scale, partial=path.stem.startswith("partial"))
        # docs/format/container.md says what is hashed.
        if picture.ndim == 3 and picture.shape[2] == 2:
            picture = picture[..., [0, 0, 0, 1]]
        elif picture.ndim == 3 and picture.shape[2] == 3:
            picture = np.dstack([picture, np.full_like(picture[..., 0], np.iinfo(picture.dtype).max)])
        digest = hashlib.sha256(picture.astype(picture.dtype.newbyteorder(">")).tobytes()).hexdigest()
        assert f" {picture.shape[1]}x{picture.shape[0]} {digest}" in path.with_suffix(".txt").read_text()


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_every_layout_comes_back(channels: int, dtype: str) -> None:
    picture = scene(channels, dtype, sigma=3)
    assert_same(lpcodec.decode(lpcodec.encode(picture, lossless=True)), picture)
    lossy = lpcodec.decode(lpcodec.encode(picture))
    assert lossy.dtype == dtype and lossy.flags.writeable and lossy.flags.c_contiguous
    assert 0 < error(lossy, picture) < 5
    if channels % 2 == 0:
        assert_same(lossy[..., -1], picture[..., -1])


@pytest.mark.parametrize("options", [{}, {"lossless": True}, {"bank": "dct-8"}, {"packets": 4}, {"denoise": True}], ids=str)
@pytest.mark.parametrize("channels", [2, 4])
def test_opaque_alpha_stays(channels: int, options: dict[str, object]) -> None:
    picture = scene(channels, sigma=3)
    picture[..., -1] = 255
    again = lpcodec.decode(lpcodec.encode(picture, **options))
    assert error(again, picture) < 5 and again[..., -1].min() == 255


@pytest.mark.parametrize("view", [
    lambda a: a[::-1, ::2, ::-1],
    lambda a: a.transpose(1, 0, 2),
    lambda a: a[..., 1],
    lambda a: a[:1, :1],
    lambda a: a.astype(">u2"),
    lambda a: np.broadcast_to(a[0], a.shape),
    lambda a: np.frombuffer(b"\0" + a.tobytes(), a.dtype, offset=1).reshape(a.shape),
    np.asfortranarray,
])
def test_any_strides_and_byte_order(view: Callable[[np.ndarray], np.ndarray]) -> None:
    picture = view(scene(3, "uint16", sigma=3))
    assert_same(lpcodec.decode(lpcodec.encode(picture, lossless=True)), picture.astype(np.uint16))


@pytest.mark.parametrize("dtype", ["float16", "float32", "float64"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_floats_keep_their_type(channels: int, dtype: str) -> None:
    picture = scene(channels, dtype, sigma=3)
    lossy = lpcodec.decode(lpcodec.encode(picture))
    assert lossy.dtype == dtype and 0 < error(lossy, picture) < 5
    picture[0, 0], picture[0, 1] = np.nan, -np.inf
    assert_same(lpcodec.decode(lpcodec.encode(picture, lossless=True)), picture)


def test_floats_keep_their_range() -> None:
    picture = scene(1, "float32")
    assert error((lpcodec.decode(lpcodec.encode(picture * 9000 - 4000, quality=95)) + 4000) / 9000, picture) < 1
    with pytest.raises(ValueError, match="only lossless=True"):
        lpcodec.encode(np.array([[0, -3.4e38]]))


def test_floats_give_the_commands_file(command: Callable[..., bytes]) -> None:
    picture = scene(3, "float32", sigma=3)
    assert lpcodec.encode(picture) == command(b"PF\n96 72\n-1\n" + picture[::-1].astype("<f4").tobytes(), "encode")


@pytest.mark.parametrize("options", [
    {}, {"quality": 0}, {"quality": np.float32(90), "effort": np.int64(2)}, {"bpp": 0.5}, {"size": "1.001k"},
    {"psnr": 35, "tune": "psnr"}, {"lossless": True}, {"denoise": True}, {"denoise": 12}, {"bank": "lot-8x16"},
    {"bank": "lapped-8"}, {"bank": REPOSITORY / "transform/catalogue/dct-8.json"}, {"packets": 4},
    {"packets": 4, "redundancy": 0}, {"packets": 4, "survive": 1}, {"threads": 1},
], ids=str)
def test_options_give_the_commands_file(command: Callable[..., bytes], options: dict[str, object]) -> None:
    picture = scene(sigma=12)
    flags = [f"--{name}" if value is True else f"--{name}={value}" for name, value in options.items()]
    assert lpcodec.encode(picture, **options) == command(to_file(picture), "encode", *flags)


def test_crop_and_scale_give_the_commands_pixels(command: Callable[..., bytes]) -> None:
    data = lpcodec.encode(scene(4, sigma=5))
    want = np.asarray(from_file(command(data, "decode", "--format=png", "--crop=50x31+7+20", "--scale=2")))
    assert_same(lpcodec.decode(data, crop=(7, 20, 50, 31), scale=2), want)
    assert_same(lpcodec.decode(data, crop="50x31+7+20", scale=2), want)


def test_data_may_be_any_buffer() -> None:
    path = GOLDEN / "default.lpc"
    data = path.read_bytes()
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
        for buffer in (bytearray(data), memoryview(data[::-1])[::-1], np.frombuffer(data, np.uint8), mapped):
            assert_same(lpcodec.decode(buffer), lpcodec.decode(data))


def test_info_gives_properties_and_metadata() -> None:
    profile = np.random.default_rng(2).bytes(2_000_000)  # more than a pipe holds
    data = lpcodec.encode(scene(2, "uint16"), bank="dct-8", icc=profile, exif=b"Exif\0\0II*\0", xmp=bytearray(b"<x/>\n"))
    want = lpcodec.Info(96, 72, 2, np.dtype("uint16"), False, "dct-8", icc=profile, exif=b"II*\0", xmp=b"<x/>\n")
    assert lpcodec.info(data) == want


def test_partial_warns_of_what_it_fills_in() -> None:
    data = (GOLDEN / "partial-cut.lpc").read_bytes()
    with pytest.warns(UserWarning, match="filled in"):
        picture = lpcodec.decode(data, partial=True)
    found = lpcodec.info(data, partial=True)
    assert picture.shape[:2] == (found.height, found.width)
