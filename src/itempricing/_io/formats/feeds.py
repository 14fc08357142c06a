"""Opens the tables of a GTFS transit feed, which are CSV files in a zip file or a folder.

An agency may publish several feeds as zip files or folders inside one zip file. A path such as
``all.zip/bus.zip`` then chooses one.
"""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from itempricing._io.formats.archives import ZIP, check_size, data_files, member_bytes
from itempricing._io.formats.delimited import csv_table
from itempricing._io.formats.dialect import Dialect
from itempricing._io.formats.table import Table, listed, quoted
from itempricing._io.formats.text import decode
from itempricing._io.formats.workbooks import DAMAGED_ZIP
from itempricing._market.errors import InputError


@dataclass(frozen=True)
class Feed:
    """The files of a feed. Each is parsed on first use, so the others may hold anything."""

    source: str
    files: dict[str, bytes]
    """The content of each file NAME.txt, by its name."""
    encoding: str | None
    _tables: dict[str, Table] = field(default_factory=dict)

    def __contains__(self, name: str) -> bool:
        """Whether the feed has this file, with a row below its header."""
        content = self.files.get(name, b"").strip()
        return b"\n" in content or b"\r" in content

    def table(self, name: str, *columns: str) -> Table:
        """Return a file's table, which must have these columns."""
        if not self.files.get(name, b"").strip():
            raise InputError(f"{self.source}: no {name}.txt; give a GTFS feed, or a table of links")
        if name not in self._tables:
            text = decode(f"{self.source}/{name}.txt", self.files[name], self.encoding)
            # GTFS prescribes a decimal point, and a header on the first line whatever it holds.
            self._tables[name] = csv_table(text, Dialect(decimal="."), any)
        self._tables[name].require(*columns, layout="GTFS's columns")
        return self._tables[name]

    def rows(self, name: str, *columns: str) -> list[tuple[str, ...]]:
        """Return these optional columns of an optional file, row by row."""
        if name not in self:
            return []
        return list(zip(*map(self.table(name).cells, columns), strict=True))

    def mapping(self, name: str, key: str, value: str) -> dict[str, str]:
        """Return one optional column of an optional file by another."""
        return {row[0]: row[1] for row in self.rows(name, key, value)}


def folder_files(folder: Path, names: Sequence[str]) -> dict[str, bytes]:
    """Return the content of each file NAME.txt that the folder has, by its name."""
    paths = {name: folder / f"{name}.txt" for name in names}
    return {name: path.read_bytes() for name, path in paths.items() if path.is_file()}


def split_at_zip(path: Path) -> tuple[Path, str] | None:
    """If a path leads into a zip file, return that file and the rest of the path."""
    for parent in path.parents:
        if parent.is_file() and zipfile.is_zipfile(parent):
            return parent, path.relative_to(parent).as_posix()
    return None


def zip_files(
    source: str, data: bytes, names: Sequence[str], part: str = ""
) -> dict[str, bytes] | None:
    """Return the content of each file NAME.txt of the feed in a zip file, by its name.

    The feed is the only one, or else the folder or the inner zip file that `part` names. Return
    None if the data is no zip file or holds no feed, as a workbook does not.
    """
    if not data.startswith(ZIP):
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(source, archive)
            folders = _folders(archive, names)
            inner = [x for x in data_files(archive.namelist()) if x.lower().endswith(".zip")]
            chosen = _chosen(source, [*folders, *inner] if part else [*folders] or inner, part)
            if chosen is None:
                return None
            if chosen in folders:
                return _contents(archive, folders[chosen])
            content = member_bytes(archive, chosen)
        source = f"{source}/{chosen}"
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(source, archive, packed_into=len(data))
            folders = _folders(archive, names)
            if len(folders) != 1:
                found = "several feeds" if folders else "no GTFS feed"
                raise InputError(f"{source}: this holds {found}; unpack it, and give one folder")
            return _contents(archive, *folders.values())
    except InputError:
        raise
    except DAMAGED_ZIP as error:
        raise InputError(f"{source}: damaged zip file ({error}); copy it again") from None


def _folders(archive: zipfile.ZipFile, names: Sequence[str]) -> dict[str, list[str]]:
    """Return the members NAME.txt of each folder that has any."""
    folders: dict[str, list[str]] = {}
    for member in data_files(archive.namelist()):
        path = PurePosixPath(member)
        if path.suffix == ".txt" and path.stem in names:
            folders.setdefault(str(path.parent), []).append(member)
    return folders


def _contents(archive: zipfile.ZipFile, members: list[str]) -> dict[str, bytes]:
    return {PurePosixPath(member).stem: member_bytes(archive, member) for member in members}


def _chosen(source: str, found: list[str], part: str) -> str | None:
    if part and part not in found:
        raise InputError(
            f"{source}: no feed {quoted(part)} is in it, but {listed(found) or 'none'}"
        )
    if not part and len(found) > 1:
        example = f"{source}/{found[-1]}"
        remedy = f"choose one, as in --network {example!r}"
        raise InputError(f"{source}: this holds several feeds, {listed(found)}; {remedy}")
    return part or next(iter(found), None)
