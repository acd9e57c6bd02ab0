import subprocess
import sys
from pathlib import Path

import pytest
from pictures import REPOSITORY, error, scene, to_file

import lpcodec


@pytest.mark.filterwarnings("ignore")  # Dask's own
def test_the_example_converts_a_folder_and_resumes(tmp_path: Path) -> None:
    from distributed import LocalCluster

    source, target = tmp_path / "noisy", tmp_path / "clean"
    (source / "deep").mkdir(parents=True)
    names = ["a.png", "a.TIF", "deep/b 写真.png", "deep/c.png"]
    for name in names:
        (source / name).write_bytes(to_file(scene(sigma=15), "TIFF" if name.endswith("TIF") else "PNG"))
    (source / "broken.png").write_bytes(b"not a picture")
    (source / "notes.txt").touch()

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
                      local_directory=tmp_path) as cluster:
        example = REPOSITORY / "python" / "examples" / "dask_folder.py"
        args = [sys.executable, example, source, target, "--scheduler", cluster.scheduler_address]
        first = subprocess.run(args, capture_output=True, text=True, timeout=200)
        assert (first.returncode, first.stdout) == (1, "4 written, 0 done before, 1 failed\n"), first.stderr
        assert "broken.png: cannot identify" in first.stderr
        assert "1 of other types passed over" in first.stderr

        kept = (target / "a.png.lpc").stat()
        (target / "deep/c.png.lpc").unlink()
        (source / "broken.png").unlink()
        second = subprocess.run(args, capture_output=True, text=True, timeout=200)
        assert (second.returncode, second.stdout) == (0, "1 written, 3 done before, 0 failed\n"), second.stderr

    assert (target / "a.png.lpc").stat().st_mtime_ns == kept.st_mtime_ns
    written = [path for path in target.rglob("*") if path.is_file()]
    assert set(written) == {target / f"{name}.lpc" for name in names}
    assert all(error(lpcodec.decode(path.read_bytes()), scene()) < 5 for path in written)
