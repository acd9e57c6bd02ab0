"""Runs calls in worker processes, which are built from the Go code in ../../worker.

A call takes an idle worker or starts one, so that each thread has its own. A worker
ends when its standard input does, and thus never outlives this process.
"""

import atexit
import contextlib
import io
import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict, cast

import numpy as np
import numpy.typing as npt

from ._errors import FormatError, LimitError, UnsupportedError

PROGRAM = Path(__file__).with_name("lpcodec-worker.exe" if sys.platform == "win32" else "lpcodec-worker")
PIPE_SIZE = 1 << 20
MOST_IDLE = os.cpu_count() or 1
EXCEPTIONS = {"format": FormatError, "unsupported": UnsupportedError, "limit": LimitError, "value": ValueError}

Bytes = npt.NDArray[np.uint8]
Options = Mapping[str, bool | int | float | str | Sequence[float] | None]
Parts = Mapping[str, Bytes | None]


class Layout(TypedDict):
    height: int
    width: int
    channels: int
    type: str


class Part(TypedDict):
    name: str
    size: int


class FileFields(TypedDict, total=False):
    width: int
    height: int
    channels: int
    dtype: str
    lossless: bool
    bank: str
    packets: int
    packets_present: int
    extra_channels: int
    dpi: list[float]


class Header(TypedDict, total=False):
    """A reply's line of JSON; see worker/message.go."""

    error: dict[str, str]
    warning: str
    array: Layout
    info: FileFields
    noise: dict[str, float]
    parts: list[Part]


@dataclass
class Reply:
    header: Header
    parts: dict[str, Bytes]


class Worker:
    def __init__(self) -> None:
        if not PROGRAM.exists():
            raise RuntimeError(f"{PROGRAM} is missing; install the package with pip, which builds it")
        flags = 0
        if sys.platform == "win32":
            flags = subprocess.CREATE_NO_WINDOW
        # Without a traceback, a dying worker's words fit the pipe that is read only afterwards.
        environment = {**os.environ, "GOTRACEBACK": "none", "GODEBUG": ""}
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(
            [PROGRAM], bufsize=0, stdin=pipe, stdout=pipe, stderr=pipe, env=environment, creationflags=flags
        )
        # Unbuffered pipes can be closed after a fork, when a buffer might be locked or half full.
        pipes = [self.process.stdin, self.process.stdout, self.process.stderr]
        self.requests, self.replies, self.errors = cast(list[io.FileIO], pipes)
        if sys.platform == "linux":
            import fcntl

            for end in (self.requests, self.replies):
                with contextlib.suppress(OSError):  # a user may have only so many large pipes
                    fcntl.fcntl(end, fcntl.F_SETPIPE_SZ, PIPE_SIZE)

    def send(self, data: bytes | Bytes) -> None:
        rest = memoryview(cast(bytes, data))
        while rest:
            rest = rest[self.requests.write(rest):]

    def receive(self) -> Reply:
        received = b""
        while b"\n" not in received:
            more = self.replies.read(4096)
            if not more:
                raise EOFError
            received += more
        line, _, early = received.partition(b"\n")
        header: Header = json.loads(line)
        listed = header.get("parts", [])

        body = np.empty(sum(part["size"] for part in listed), np.uint8)
        rest = body.data
        rest[:len(early)] = early
        rest = rest[len(early):]
        while rest:
            count = self.replies.readinto(rest)
            if not count:
                raise EOFError
            rest = rest[count:]

        parts = {}
        for part in listed:
            parts[part["name"]], body = body[:part["size"]], body[part["size"]:]
        return Reply(header, parts)

    def explain_death(self) -> Exception:
        words = self.errors.readall().decode(errors="replace").strip()
        status = self.process.wait()
        if "out of memory" in words or "cannot allocate memory" in words:
            return MemoryError("there is not enough memory for the picture")
        if status < 0:
            words = f"{signal.strsignal(-status)}. {words}".strip()
        return RuntimeError(f"lpcodec's worker process ended with status {status}: {words}")

    def close_pipes(self) -> None:
        for end in (self.requests, self.replies, self.errors):
            end.close()

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        self.close_pipes()


class Pool:
    def __init__(self) -> None:
        # It is held over a fork, so that the child gets no pipe that it does not know of.
        self.lock = threading.RLock()
        self.workers: set[Worker] = set()
        self.idle: list[Worker] = []

    def take(self) -> Worker:
        with self.lock:
            while self.idle:
                worker = self.idle.pop()
                if worker.process.poll() is None:
                    return worker
                self.discard(worker)
            worker = Worker()
            self.workers.add(worker)
            return worker

    def give_back(self, worker: Worker) -> None:
        with self.lock:
            self.idle.append(worker)
            if len(self.idle) > MOST_IDLE:
                self.discard(self.idle.pop(0))

    def discard(self, worker: Worker) -> None:
        with self.lock:
            worker.end()
            self.workers.discard(worker)

    def end_idle(self) -> None:
        with self.lock:
            while self.idle:
                self.discard(self.idle.pop())

    def disown(self) -> None:
        """Leaves the workers to the parent, in a child of a fork."""
        for worker in self.workers:
            worker.close_pipes()
            worker.process.returncode = 0  # or Popen would complain that it still runs
        self.workers.clear()
        self.idle.clear()
        self.lock = threading.RLock()


pool = Pool()
atexit.register(pool.end_idle)
if sys.platform != "win32":
    os.register_at_fork(
        before=lambda: pool.lock.acquire(), after_in_parent=lambda: pool.lock.release(), after_in_child=pool.disown
    )


def call(name: str, options: Options, parts: Parts, array: Layout | None = None) -> Reply:
    """Runs a call of the worker's, and raises what it reports. Parts that are None are left out."""
    present = {name: data for name, data in parts.items() if data is not None}
    listed = [Part(name=name, size=data.size) for name, data in present.items()]
    line = json.dumps({"call": name, "options": options, "array": array, "parts": listed}, allow_nan=False)
    worker = pool.take()
    try:
        try:
            worker.send(line.encode() + b"\n")
            for data in present.values():
                worker.send(data)
            reply = worker.receive()
        except (EOFError, BrokenPipeError):
            raise worker.explain_death() from None
    except BaseException:  # KeyboardInterrupt too, after which the worker's reply would go to the next call
        pool.discard(worker)
        raise
    pool.give_back(worker)
    if error := reply.header.get("error"):
        raise EXCEPTIONS[error["kind"]](error["message"])
    return reply
