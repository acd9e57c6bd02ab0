"""The tests run against the installed package. LPCODEC may name a built command to compare it with."""

import os
import subprocess
from collections.abc import Callable

import pytest
from pictures import REPOSITORY


@pytest.fixture(scope="session")
def command(tmp_path_factory: pytest.TempPathFactory) -> Callable[..., bytes]:
    """Runs the command from standard input to standard output."""
    program = os.environ.get("LPCODEC")
    if not program:
        program = str(tmp_path_factory.mktemp("command") / "lpcodec.exe")
        subprocess.check_call(["go", "build", "-o", program, "./cmd/lpcodec"], cwd=REPOSITORY)
    return lambda data, *args: subprocess.check_output([program, *args, "-", "-"], input=data)
