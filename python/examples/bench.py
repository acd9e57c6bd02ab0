"""Times each call in turn with the command, which reads and writes PPM or PFM: bench.py COMMAND PICTURE"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from subprocess import DEVNULL, check_call

import numpy as np
import numpy.typing as npt
from PIL import Image

import lpcodec

ROUNDS = 7


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def netpbm(array: npt.NDArray[np.generic]) -> bytes:
    height, width, _ = array.shape
    if array.dtype.kind == "f":
        return b"PF\n%d %d\n-1\n" % (width, height) + array[::-1].astype("<f4").tobytes()
    return b"P6\n%d %d\n%d\n" % (width, height, 256**array.itemsize - 1) + array.astype(f">u{array.itemsize}").tobytes()


def compare(command: str, array: npt.NDArray[np.generic], folder: Path) -> None:
    data = lpcodec.encode(array)
    suffix = ".pfm" if array.dtype.kind == "f" else ".ppm"
    plain, lpc = folder / f"in{suffix}", folder / "in.lpc"
    plain.write_bytes(netpbm(array))
    lpc.write_bytes(data)
    calls: list[tuple[str, Callable[[], object], Path, Path]] = [
        ("encode", lambda: lpcodec.encode(array), plain, folder / "out.lpc"),
        ("decode", lambda: lpcodec.decode(data), lpc, folder / f"out{suffix}"),
        ("denoise", lambda: lpcodec.denoise(array), plain, folder / f"out{suffix}"),
    ]
    for name, call, source, target in calls:
        ours, theirs = [], []
        for _ in range(ROUNDS):
            target.unlink(missing_ok=True)
            ours.append(seconds(call))
            theirs.append(seconds(lambda: check_call([command, name, source, target], stderr=DEVNULL)))
        ratio = median(a / b for a, b in zip(ours, theirs))
        print(f"{array.dtype} {name}: {median(ours):.3f} s, the command {median(theirs):.3f} s, ratio {ratio:.2f}")


def main(command: str, picture: str) -> None:
    array = np.asarray(Image.open(picture).convert("RGB"))
    with tempfile.TemporaryDirectory() as folder:
        for converted in (array, array.astype(np.uint16) * 257, array.astype(np.float32) / 255):
            compare(command, converted, Path(folder))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
