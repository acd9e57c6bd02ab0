"""Denoises and encodes a folder of pictures on a Dask cluster. Run it again to resume.

Every worker needs lpcodec and Pillow, and must see both folders at the same paths.
"""

import argparse
import sys
import uuid
from logging import ERROR
from pathlib import Path

from distributed import Client, as_completed
from PIL import Image, ImageOps

SUFFIXES = {".bmp", ".jpeg", ".jpg", ".pgm", ".png", ".ppm", ".tif", ".tiff", ".webp"}


def convert(source: Path, target: Path, quality: float) -> None:
    """Writes the target whole or not at all, so that a file which exists is one which is done."""
    import lpcodec  # noqa: F401 (it registers the format, which must happen on the worker)

    target.parent.mkdir(parents=True, exist_ok=True)
    unfinished = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with Image.open(source) as image:
            if getattr(image, "n_frames", 1) > 1 and image.format != "MPO":  # whose further frames are previews
                raise ValueError("it has several pages or frames")
            # Dask runs a task on each core already.
            ImageOps.exif_transpose(image).save(unfinished, "LPC", denoise=True, quality=quality, threads=1)
        unfinished.replace(target)
    finally:
        unfinished.unlink(missing_ok=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path)
    parser.add_argument("target", type=Path)
    parser.add_argument("--quality", type=float, default=75)
    parser.add_argument("--scheduler", help="its address; without one, a cluster is started on this machine")
    args = parser.parse_args()
    if not args.source.is_dir():
        parser.error(f"{args.source} is not a folder")

    source, target = args.source.resolve(), args.target.resolve()
    files = sorted(path for path in source.rglob("*") if path.is_file())
    pictures = [path for path in files if path.suffix.lower() in SUFFIXES]
    if others := [path for path in files if path.suffix.lower() not in SUFFIXES]:
        print(f"{len(others)} of other types passed over, such as {others[0]}", file=sys.stderr)
    # Whole names keep a.png and a.jpg apart.
    targets = {path: target / f"{path.relative_to(source)}.lpc" for path in pictures}
    left = [path for path in pictures if not targets[path].exists()]

    failed = 0
    with Client(args.scheduler) if args.scheduler else Client(dashboard_address=None, silence_logs=ERROR) as client:
        futures = client.map(convert, left, [targets[path] for path in left], quality=args.quality, pure=False)
        names = dict(zip(futures, left))
        for future in as_completed(futures):
            if error := future.exception():
                print(f"{names[future]}: {error}", file=sys.stderr)
                failed += 1
    print(f"{len(left) - failed} written, {len(pictures) - len(left)} done before, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
