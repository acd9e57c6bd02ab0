"""Builds the package: the hooks of PEP 517 and PEP 660, which pip and build call.

A wheel is the Python files and one Go program. Setuptools would have to be told that
this is a binary wheel without an extension, and could not build one for another
system. Here GOOS and GOARCH do that, and nothing but Go need be installed.
"""

import base64
import hashlib
import io
import os
import shutil
import stat
import subprocess
import sysconfig
import tarfile
import tempfile
import tomllib
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent.parent
PROJECT = tomllib.loads((HERE / "pyproject.toml").read_text())["project"]
RELEASE = f"{PROJECT['name']}-{PROJECT['version']}"
PACKAGE = HERE / "src" / "lpcodec"
GO_MODULE = HERE / "go" if (HERE / "go").is_dir() else HERE.parent
"""A source distribution has its own copy of the Go code."""
WORKER = "./python/worker"

# The program is static, so it suits any C library. Go 1.27 needs macOS 13.
PLATFORM_TAGS = {
    ("linux", "amd64"): ["manylinux_2_17_x86_64", "musllinux_1_1_x86_64"],
    ("linux", "arm64"): ["manylinux_2_17_aarch64", "musllinux_1_1_aarch64"],
    ("darwin", "amd64"): ["macosx_13_0_x86_64"],
    ("darwin", "arm64"): ["macosx_13_0_arm64"],
    ("windows", "amd64"): ["win_amd64"],
    ("windows", "arm64"): ["win_arm64"],
}

Settings = dict[str, str] | None


def go(*args: str, **variables: str) -> str:
    if shutil.which("go") is None:
        raise SystemExit("Building lpcodec needs Go 1.26 or later, and the go command is not on the PATH.")
    if not (GO_MODULE / "go.mod").exists():
        raise SystemExit(f"The Go code is not in {GO_MODULE}. Build from a whole clone, with pip 21.3 or later.")
    environment = {**os.environ, "CGO_ENABLED": "0", "GOWORK": "off", **variables}
    return subprocess.check_output(["go", *args], cwd=GO_MODULE, env=environment, encoding="utf-8")


def target() -> tuple[str, str]:
    system, architecture = go("env", "GOOS", "GOARCH").split()
    return system, architecture


def build_worker(folder: Path) -> Path:
    system, architecture = target()
    program = folder / ("lpcodec-worker.exe" if system == "windows" else "lpcodec-worker")
    # Go's assembler has the arm64 kernels' instructions from 1.27 on, which go.mod asks for.
    toolchain = {"GOTOOLCHAIN": "auto"} if architecture == "arm64" else {}
    go("build", "-buildvcs=false", "-trimpath", "-ldflags=-s -w", "-o", str(program), WORKER, **toolchain)
    return program


def metadata() -> bytes:
    lines = [
        "Metadata-Version: 2.1",
        f"Name: {PROJECT['name']}",
        f"Version: {PROJECT['version']}",
        f"Summary: {PROJECT['description']}",
        f"License: {PROJECT['license']}",
        f"Requires-Python: {PROJECT['requires-python']}",
        *(f"Requires-Dist: {need}" for need in PROJECT["dependencies"]),
    ]
    for extra, needs in PROJECT["optional-dependencies"].items():
        lines += [f"Provides-Extra: {extra}", *(f'Requires-Dist: {need}; extra == "{extra}"' for need in needs)]
    return "".join(f"{line}\n" for line in lines).encode()


def write_wheel(folder: str, files: dict[str, bytes]) -> str:
    platforms = PLATFORM_TAGS.get(target()) or [sysconfig.get_platform().replace("-", "_").replace(".", "_")]
    tags = "".join(f"Tag: py3-none-{platform}\n" for platform in platforms)
    info = f"{RELEASE}.dist-info"
    files = {
        **files,
        f"{info}/LICENSE": (GO_MODULE / "LICENSE").read_bytes(),
        f"{info}/METADATA": metadata(),
        f"{info}/WHEEL": f"Wheel-Version: 1.0\nGenerator: lpcodec\nRoot-Is-Purelib: false\n{tags}".encode(),
    }
    record = ""
    for path, data in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
        record += f"{path},sha256={digest},{len(data)}\n"
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()

    name = f"{RELEASE}-py3-none-{'.'.join(platforms)}.whl"
    with zipfile.ZipFile(Path(folder, name), "w") as wheel:
        for path, data in files.items():
            entry = zipfile.ZipInfo(path)
            entry.external_attr = (stat.S_IFREG | (0o755 if "lpcodec-worker" in path else 0o644)) << 16
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return name


def package_files() -> list[Path]:
    return [*sorted(PACKAGE.glob("*.py")), PACKAGE / "py.typed"]


def build_wheel(wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None) -> str:
    with tempfile.TemporaryDirectory() as folder:
        paths = [*package_files(), build_worker(Path(folder))]
        return write_wheel(wheel_directory, {f"lpcodec/{path.name}": path.read_bytes() for path in paths})


def build_editable(wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None) -> str:
    build_worker(PACKAGE)
    return write_wheel(wheel_directory, {"lpcodec.pth": os.fsencode(PACKAGE.parent) + b"\n"})


def go_files() -> list[Path]:
    """Returns the files of this module that the worker is built from, on any system."""
    kinds = ("GoFiles", "SFiles", "EmbedFiles", "IgnoredGoFiles", "IgnoredOtherFiles")
    listing = "".join(f"{{{{range .{kind}}}}}{{{{$.Dir}}}}/{{{{.}}}}\n{{{{end}}}}" for kind in kinds)
    paths = go("list", "-deps", "-f", "{{if and .Module .Module.Main}}" + listing + "{{end}}", WORKER).splitlines()
    sources = [Path(path).resolve() for path in paths if path]
    return [GO_MODULE / "go.mod", GO_MODULE / "go.sum", GO_MODULE / "LICENSE", *sources]


def build_sdist(sdist_directory: str, config_settings: Settings = None) -> str:
    own = [HERE / "pyproject.toml", Path(__file__).resolve(), *package_files()]
    files = {
        "PKG-INFO": metadata(),
        **{path.relative_to(HERE).as_posix(): path.read_bytes() for path in own},
        **{f"go/{path.relative_to(GO_MODULE).as_posix()}": path.read_bytes() for path in go_files()},
    }
    name = f"{RELEASE}.tar.gz"
    with tarfile.open(Path(sdist_directory, name), "w:gz") as archive:
        for path, data in files.items():
            entry = tarfile.TarInfo(f"{RELEASE}/{path}")
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return name
