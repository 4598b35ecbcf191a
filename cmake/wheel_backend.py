"""What pip and `python3 -m build` call to make the wheel (PEP 517). It drives CMake, and needs no package index.

The one setting, `build-dir`, names a finished CMake build to take the package from, in place of a fresh one.
"""
from __future__ import annotations

import base64
import csv
import hashlib
import io
import os
import re
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
VERSION = re.findall(r"^project\(Steer VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text(encoding="utf-8"), re.M)[0]
STEM = f"{PROJECT['name']}-{VERSION}"
SOURCES = ["CMakeLists.txt", "LICENSE", "README.md", "pyproject.toml", "base", "clients", "cmake", "docs",
           "examples", "libsteer", "proxy", "redistribution", "xml-schema"]


def _cmake(*words: object) -> None:
    environment = {"CMAKE_BUILD_PARALLEL_LEVEL": str(len(os.sched_getaffinity(0))), **os.environ, "DESTDIR": ""}
    try:
        status = subprocess.run(["cmake", *map(str, words)], env=environment).returncode
    except FileNotFoundError:
        sys.exit("steer: there is no cmake on the PATH. docs/reference/installation.md lists what the wheel needs.")
    if status != 0:
        sys.exit("steer: CMake failed, as it says above. docs/reference/installation.md lists what the wheel needs.")


def _compile(build: Path) -> None:
    unwanted = [f"-DSTEER_WITH_{part}=OFF" for part in ("CLIENT", "FORTRAN", "MPI")]
    _cmake("-S", ROOT, "-B", build, f"-DPython_EXECUTABLE={sys.executable}", *unwanted)
    if not (build / "clients/python").exists():
        sys.exit(f"steer: the wheel needs pybind11 and the headers of {sys.executable}. Install them (pybind11-dev and "
                 "python3-dev), or add their prefix to CMAKE_PREFIX_PATH.")
    _cmake("--build", build)


def _package(build: Path, prefix: Path) -> dict[str, bytes]:
    """The files of the package, with the libraries among them under the names that the loader asks for."""
    for component in ("library", "python"):
        _cmake("--install", build, "--prefix", prefix, "--component", component, "--strip")
    extension = "_client" + sysconfig.get_config_var("EXT_SUFFIX")
    module = next(prefix.rglob(extension), None)
    if module is None:
        sys.exit(f"steer: the build in {build} has no {extension}. Configure it with pybind11 and "
                 f"-DPython_EXECUTABLE={sys.executable}, or leave out build-dir.")
    package = module.parent
    files = {path.relative_to(package.parent).as_posix(): path for path in package.rglob("*") if path.is_file()}
    files |= {f"steer/{path.name}": path for path in prefix.rglob("libsteer*.so.?")}  # by their sonames
    return {name: path.read_bytes() for name, path in sorted(files.items())}


def _metadata() -> bytes:
    lines = ["Metadata-Version: 2.1", f"Name: {PROJECT['name']}", f"Version: {VERSION}",
             f"Summary: {PROJECT['description']}", "License: BSD-3-Clause",
             f"Requires-Python: {PROJECT['requires-python']}", "Description-Content-Type: text/markdown"]
    lines += [f"Requires-Dist: {need}" for need in PROJECT["dependencies"]]
    for extra, needs in PROJECT["optional-dependencies"].items():
        lines += [f"Provides-Extra: {extra}", *(f'Requires-Dist: {need}; extra == "{extra}"' for need in needs)]
    readme: Path = ROOT / PROJECT["readme"]
    return "\n".join([*lines, "", ""]).encode() + readme.read_bytes()


def _record(files: dict[str, bytes], own_name: str) -> bytes:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    for name, content in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
        table.writerow([name, f"sha256={digest}", len(content)])
    table.writerow([own_name, "", ""])
    return text.getvalue().encode()


def _tag() -> str:
    python = f"cp{sys.version_info.major}{sys.version_info.minor}"
    return f"{python}-{python}{sys.abiflags}-{re.sub(r'[-.]', '_', sysconfig.get_platform())}"


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: dict[str, str] | None = None) -> str:
    """Without this, pip would compile everything to learn the version."""
    folder = Path(metadata_directory, f"{STEM}.dist-info")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "METADATA").write_bytes(_metadata())
    return folder.name


def build_wheel(wheel_directory: str, config_settings: dict[str, str] | None = None,
                metadata_directory: str | None = None) -> str:
    settings = dict(config_settings or {})
    given = settings.pop("build-dir", None)
    if settings:
        sys.exit(f'steer: no setting is called "{min(settings)}". The only one is build-dir.')
    with tempfile.TemporaryDirectory() as scratch:
        build = Path(given or Path(scratch, "build")).resolve()
        if not given:
            _compile(build)
        files = _package(build, Path(scratch, "prefix"))

    info = f"{STEM}.dist-info"
    files[f"{info}/LICENSE"] = (ROOT / PROJECT["license"]["file"]).read_bytes()
    files[f"{info}/METADATA"] = _metadata()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: steer\nRoot-Is-Purelib: false\nTag: {_tag()}\n".encode()
    files[f"{info}/RECORD"] = _record(files, f"{info}/RECORD")
    wheel = Path(wheel_directory, f"{STEM}-{_tag()}.whl")
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if ".so" in Path(name).suffixes else 0o100644) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return wheel.name


def build_sdist(sdist_directory: str, config_settings: dict[str, str] | None = None) -> str:
    def source_only(entry: tarfile.TarInfo) -> tarfile.TarInfo | None:
        entry.uid = entry.gid = 0
        entry.uname = entry.gname = ""
        return None if Path(entry.name).name in ("__pycache__", "build") else entry

    sdist = Path(sdist_directory, f"{STEM}.tar.gz")
    with tarfile.open(sdist, "w:gz", format=tarfile.PAX_FORMAT) as archive:
        for name in SOURCES:
            archive.add(ROOT / name, f"{STEM}/{name}", filter=source_only)
        entry = tarfile.TarInfo(f"{STEM}/PKG-INFO")
        entry.size = len(_metadata())
        archive.addfile(entry, io.BytesIO(_metadata()))
    return sdist.name
