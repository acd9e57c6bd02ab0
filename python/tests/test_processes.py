import multiprocessing
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from pictures import assert_same, scene

import lpcodec
from lpcodec import _worker

PICTURES = [scene(sigma=sigma) for sigma in range(8)]
FILES = [lpcodec.encode(picture, quality=60) for picture in PICTURES]


def test_threads_get_their_own_results() -> None:
    with ThreadPoolExecutor(8) as threads:
        assert list(threads.map(partial(lpcodec.encode, quality=60), PICTURES * 3)) == FILES * 3
    assert len(_worker.pool.workers) <= _worker.MOST_IDLE


def test_a_call_does_not_wait_for_another() -> None:
    lpcodec.decode(FILES[0])
    frozen = _worker.pool.idle[-1]
    frozen.process.send_signal(signal.SIGSTOP)
    with ThreadPoolExecutor(2) as threads:
        try:
            first = threads.submit(lpcodec.decode, FILES[0])
            while frozen in _worker.pool.idle:
                pass
            second = threads.submit(lpcodec.decode, FILES[0]).result(timeout=60)
            assert not first.done()
        finally:
            frozen.process.send_signal(signal.SIGCONT)
        assert_same(first.result(), second)


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_calls_work_in_children_while_the_parent_is_in_one(method: str) -> None:
    stop = threading.Event()

    def keep_calling() -> None:
        while not stop.is_set():
            assert lpcodec.encode(PICTURES[1], quality=60) == FILES[1]

    with ThreadPoolExecutor(1) as threads:
        busy = threads.submit(keep_calling)
        try:
            with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as children:
                assert list(children.map(partial(lpcodec.encode, quality=60), PICTURES, timeout=120)) == FILES
                with pytest.raises(lpcodec.FormatError, match="empty"):
                    children.submit(lpcodec.decode, b"").result()
        finally:
            stop.set()
        busy.result()


def test_results_can_be_pickled() -> None:
    for value in (lpcodec.info(FILES[0]), lpcodec.denoise(PICTURES[7], return_noise=True)[1]):
        assert pickle.loads(pickle.dumps(value)) == value


def test_a_worker_that_died_idle_is_replaced() -> None:
    lpcodec.decode(FILES[0])
    for worker in _worker.pool.idle:
        worker.process.kill()
        worker.process.wait()
    assert lpcodec.encode(PICTURES[0], quality=60) == FILES[0]


@pytest.mark.parametrize("exception, message", [(KeyboardInterrupt, None), (RuntimeError, "status -9: Killed")])
def test_a_call_that_is_cut_short_spoils_no_other(
    monkeypatch: pytest.MonkeyPatch, exception: type[BaseException], message: str | None
) -> None:
    receive, used = _worker.Worker.receive, []

    def interrupted(worker: _worker.Worker) -> _worker.Reply:
        used.append(worker)
        if exception is KeyboardInterrupt:
            raise exception
        worker.process.kill()
        return receive(worker)

    with monkeypatch.context() as patch, pytest.raises(exception, match=message):
        patch.setattr(_worker.Worker, "receive", interrupted)
        lpcodec.encode(scene(sigma=9, height=1000, width=1000), effort=9)
    assert used[0].process.returncode is not None
    assert lpcodec.encode(PICTURES[0], quality=60) == FILES[0]


def test_a_worker_ends_with_its_input_even_when_busy() -> None:
    worker = _worker.Worker()
    data = np.random.default_rng(3).bytes(1000 * 1000)
    worker.send(b'{"call": "encode", "options": {"effort": 9}, "parts": [{"name": "data", "size": 1000000}], '
                b'"array": {"height": 1000, "width": 1000, "channels": 1, "type": "uint8"}}\n' + data)
    worker.requests.close()
    assert worker.replies.readall() == b""
    assert worker.process.wait() == 0
    worker.end()


def test_it_needs_neither_pillow_nor_the_path_and_ends_cleanly(tmp_path: Path) -> None:
    script = "import sys; sys.modules['PIL'] = None; import lpcodec; print(lpcodec.info(lpcodec.encode([[0.5]])).width)"
    run = subprocess.run([sys.executable, "-X", "dev", "-c", script], cwd=tmp_path, env={"PATH": ""}, capture_output=True)
    assert (run.stdout, run.stderr) == (b"1\n", b"")
