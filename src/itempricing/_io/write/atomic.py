"""Writes a file whole or not at all.

The content goes to a draft in the same folder, which is flushed to the disk and then renamed to the
target. A rename within a folder is atomic, so nobody ever sees half a file.
"""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from itempricing._io.paths import FilePath


def check_writable(path: FilePath) -> None:
    """Raise the OSError that `replacing` would, without touching `path`."""
    target = Path(path)
    with _errors_naming(path):
        if target.is_dir():
            raise OSError(errno.EISDIR, "it is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError(errno.EACCES, "it is read-only")
        if not _is_stream(target):
            draft = _draft_beside(target.resolve())
            draft.touch(exist_ok=False)
            draft.unlink()


@contextmanager
def replacing(path: FilePath) -> Iterator[TextIO]:
    """Open a text file that takes the place of `path` once the block has ended without error."""
    with _errors_naming(path):
        if _is_stream(Path(path)):
            with open(path, "w", encoding="utf-8", newline="") as file:
                yield file
            return
        target = Path(path).resolve()  # A symbolic link stays one.
        draft = _draft_beside(target)
        try:
            with open(draft, "x", encoding="utf-8", newline="") as file:
                if target.exists():
                    shutil.copymode(target, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def _is_stream(path: Path) -> bool:
    """Say whether the path is a pipe or a device, which must be written to and not replaced."""
    return path.exists() and not path.is_file()


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".itempricing-{os.urandom(6).hex()}.tmp")


@contextmanager
def _errors_naming(path: FilePath) -> Iterator[None]:
    """Name the user's path in an error, and not the draft's."""
    try:
        yield
    except OSError as error:
        cause = "its folder does not exist" if error.errno == errno.ENOENT else error.strerror
        raise OSError(error.errno, f"cannot be written: {cause}", os.fspath(path)) from None
