from collections.abc import Callable

import numpy as np
import pytest
from pictures import assert_same, error, from_file, scene, to_file

import lpcodec


@pytest.mark.parametrize("dtype", ["uint8", "uint16", ">u2", "float16", "float32", "float64"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_every_layout_keeps_its_type_and_alpha(channels: int, dtype: str) -> None:
    noisy = scene(channels, dtype, sigma=15)
    before = noisy.copy()
    result, noise = lpcodec.denoise(noisy, return_noise=True)
    assert_same(noisy, before)
    assert (result.dtype, result.shape) == (noisy.dtype, noisy.shape)
    assert noise.sigma == pytest.approx(15, rel=0.15)
    colour = np.s_[..., :-1] if channels % 2 == 0 else np.s_[...]
    assert error(result[colour], scene(channels, dtype)[colour]) < 5
    if channels % 2 == 0:
        assert_same(result[..., -1], noisy[..., -1])


@pytest.mark.parametrize("channels", [2, 4])
def test_opaque_alpha_stays(channels: int) -> None:
    noisy = scene(channels, sigma=9)
    noisy[..., -1] = 255
    assert_same(lpcodec.denoise(noisy)[..., -1], noisy[..., -1])


def test_one_channel_keeps_its_axis() -> None:
    assert lpcodec.denoise(scene(1, sigma=9)[..., None]).shape == (72, 96, 1)


@pytest.mark.parametrize("options", [{}, {"sigma": 20, "effort": 1}, {"strength": 0.5}, {"bank": "tight-8by4"}], ids=str)
def test_options_give_the_commands_pixels(command: Callable[..., bytes], options: dict[str, object]) -> None:
    noisy = scene(sigma=15)
    want = command(to_file(noisy), "denoise", "--format=png", *(f"--{name}={value}" for name, value in options.items()))
    assert_same(lpcodec.denoise(noisy, **options), np.asarray(from_file(want)))


@pytest.mark.parametrize("gain, offset", [(255, 0), (65535, -30000), (1e-9, 0), (1e20, 0), (1e200, 0), (1, 1e9), (-1, 0)])
def test_floats_may_have_any_range(gain: float, offset: float) -> None:
    result, noise = lpcodec.denoise(scene(3, "float64", sigma=15) * gain + offset, return_noise=True)
    assert error((result - offset) / gain, scene(3, "float64")) < 5
    assert noise.sigma == pytest.approx(15 * abs(gain), rel=0.15)


def test_marks_for_missing_data_stay_and_spoil_nothing() -> None:
    noisy = scene(1, "float32", sigma=15)
    noisy[:8] = -3.4e38
    result = lpcodec.denoise(noisy)
    assert_same(result[:8], noisy[:8])
    assert error(result[12:], scene(1, "float32")[12:]) < 5


@pytest.mark.parametrize("value", [0.0, 0.5, -7e5])
def test_a_constant_stays(value: float) -> None:
    np.testing.assert_allclose(lpcodec.denoise(np.full((9, 1), value)), value, atol=1e-5)


def test_white_sets_the_scale_of_sigma() -> None:
    noisy = scene(1, "float32", sigma=15)
    assert error(lpcodec.denoise(noisy * 255, sigma=15, white=255) / 255, lpcodec.denoise(noisy, sigma=15)) < 0.1
    with pytest.warns(UserWarning, match="pass white=255"):
        lpcodec.denoise(noisy * 255, sigma=15)
    twelve_bits = scene(1, "uint16", sigma=15) >> 4
    result, noise = lpcodec.denoise(twelve_bits, sigma=15, white=4095, return_noise=True)
    assert error(result << 4, scene(1, "uint16")) < 5
    assert noise.sigma == pytest.approx(15)


@pytest.mark.parametrize("option", ["sigma", "strength"])
def test_zero_gives_a_copy(option: str) -> None:
    noisy = scene(sigma=15)
    result = lpcodec.denoise(noisy, **{option: 0})
    assert_same(result, noisy)
    assert not np.shares_memory(result, noisy)


def test_strength_zero_still_measures() -> None:
    assert lpcodec.denoise(scene(sigma=15), strength=0, return_noise=True)[1].sigma == pytest.approx(15, rel=0.15)
