"""Builds firmware images from the sources that come with the package, and caches them."""

import hashlib
import logging
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from platformdirs import user_cache_path

import cutwatch_agent
from cutwatch_agent.engines.board.registry import APPS, find_program, target_of
from cutwatch_agent.model.errors import DeviceError, InputError

_log = logging.getLogger("cutwatch")


def _source_dir() -> Path:
    # An editable install spreads the package over two folders.
    for folder in cutwatch_agent.__path__:
        if (sources := Path(folder) / "_firmware").is_dir():
            return sources
    raise DeviceError("the firmware sources are missing from this installation. Reinstall cutwatch")


def _fingerprint(sources: Path, compiler: str, littlefs: Path | None) -> str:
    digest = hashlib.blake2s(f"{compiler} {Path(compiler).stat().st_mtime}".encode(), digest_size=8)
    for path in sorted(sources.rglob("*")) + sorted(littlefs.glob("lfs*.[ch]") if littlefs else []):
        if path.is_file():
            digest.update(path.read_bytes())
    return digest.hexdigest()


def _cmake(board: str, *arguments: str | Path) -> None:
    # Flags meant for the host's compiler would break the board's.
    environment = {k: v for k, v in os.environ.items() if k not in ("CFLAGS", "LDFLAGS")}
    command = [find_program("cmake"), *arguments]
    result = subprocess.run(
        command, capture_output=True, text=True, stdin=subprocess.DEVNULL, env=environment
    )
    if result.returncode:
        ending = "\n".join((result.stdout + result.stderr).strip().splitlines()[-15:])
        raise DeviceError(f"the firmware for {board} did not build:\n{ending}")


def build_image(board: str, app: str = "server", littlefs: Path | None = None) -> Path:
    """The cached image, built first if the sources or the compiler have changed."""
    if app not in APPS:
        raise InputError(f'there is no app "{app}". Choose from {", ".join(APPS)}')
    if littlefs and not (littlefs / "lfs.c").is_file():
        raise InputError(f"{littlefs} has no lfs.c. Name the folder of littlefs's sources")
    options = [f"-DCUTWATCH_LITTLEFS={littlefs.resolve()}"] if littlefs else []
    compiler = find_program(target_of(board).compiler)
    sources = _source_dir()
    folder = user_cache_path("cutwatch") / f"{board}-{_fingerprint(sources, compiler, littlefs)}"
    if not (folder / f"{app}.elf").exists():
        _log.info("building the firmware for %s", board)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder) as build:
                _cmake(board, "--preset", board, "-S", sources, "-B", build, *options)
                _cmake(board, "--build", build, "--parallel", str(os.cpu_count() or 1))
                for image in Path(build).glob("*.elf"):
                    shutil.move(image, folder / image.name)  # A rename: safe beside another build.
        except OSError as error:
            raise DeviceError(
                f"cannot build in {folder}: {error.strerror}. Set XDG_CACHE_HOME to another folder"
            ) from None
    return folder / f"{app}.elf"
