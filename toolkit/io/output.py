"""Write a file whole or not at all, and never over another by accident."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError

PathLike = str | os.PathLike[str]


def require_suffix(path: PathLike, suffixes: Sequence[str], what: str) -> str:
    """The path's suffix in lower case, if ``what`` can be written under it."""
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        choices = " or ".join(filter(None, [", ".join(suffixes[:-1]), suffixes[-1]]))
        raise InputError(f"{what} cannot be written as {path}. End the name in {choices}.")
    return suffix


def check_output(path: PathLike, overwrite: bool = False) -> Path:
    """Raise `InputError` unless a file can be written at ``path``. Call it before a long computation."""
    try:
        path = Path(path).expanduser()
        folder = _target(path).parent
        if not folder.is_dir():
            raise InputError(f"cannot write {path}: the folder {folder} does not exist. Create it first.")
        if _exists(path):
            if not path.is_file():
                kind = "a folder" if path.is_dir() else "not an ordinary file"
                raise InputError(f"cannot write {path}: it is {kind}. Give the name of a file.")
            if not overwrite:
                raise _already_there(path)
            if not os.access(path, os.W_OK):
                raise InputError(f"cannot write {path}: it is read-only. Choose another name.")
        with tempfile.TemporaryFile(dir=folder):  # permission bits do not tell of read-only mounts
            return path
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}. Choose another place.") from None


@contextmanager
def atomic_output(path: PathLike, overwrite: bool = False) -> Iterator[Path]:
    """Yield a temporary path of the same name, which becomes ``path`` if the block finishes."""
    path = check_output(path, overwrite)
    target = _target(path)
    # A folder of its own keeps the file's suffix, yet hides it from whoever lists *.nc meanwhile.
    with tempfile.TemporaryDirectory(prefix=".dipwave-", suffix=".part", dir=target.parent) as folder:
        temporary = Path(folder) / path.name
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        if not overwrite and target.exists():
            raise _already_there(path)
        temporary.replace(target)


def _target(path: Path) -> Path:
    """The file that a symbolic link names, so that the link survives."""
    return Path(os.path.realpath(path)) if path.is_symlink() else path


def _exists(path: Path) -> bool:
    """Unlike `Path.exists`, this lets every other failure through, such as too long a name."""
    try:
        path.stat()
    except FileNotFoundError:
        return False
    return True


def _already_there(path: Path) -> InputError:
    return InputError(
        f"{path} already exists. Choose another name, or replace it with --force (overwrite=True in Python)."
    )
