"""The tables of a GTFS feed, which is a zip file or a folder."""

import io
import zipfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from itempricing._io.formats.delimited import csv_table
from itempricing._io.formats.dialect import Dialect
from itempricing._io.formats.table import Table
from itempricing._io.formats.text import decode
from itempricing._io.formats.workbooks import DAMAGED_ZIP
from itempricing._market.errors import InputError


def folder_files(folder: Path, names: Sequence[str]) -> dict[str, bytes]:
    paths = {name: folder / f"{name}.txt" for name in names}
    return {name: path.read_bytes() for name, path in paths.items() if path.is_file()}


def zip_files(source: str, data: bytes, names: Sequence[str]) -> dict[str, bytes] | None:
    """They may be in a folder of the archive. None for a workbook, which has no text files."""
    if not data.startswith(b"PK\x03\x04"):
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            texts = [x for x in map(PurePosixPath, archive.namelist()) if x.suffix == ".txt"]
            wanted = [x for x in texts if x.stem in names]
            files = {x.stem: archive.read(str(x)) for x in wanted}
    except DAMAGED_ZIP as error:
        raise InputError(f"{source}: damaged zip file ({error}); copy it again") from None
    if len(files) < len(wanted):
        raise InputError(f"{source}: this holds several feeds; unpack it, and give one folder")
    return files if texts else None


def feed_tables(source: str, files: dict[str, bytes], encoding: str | None) -> dict[str, Table]:
    """An empty file counts as absent. GTFS fixes the decimal point and the header's place."""
    return {
        name: csv_table(decode(f"{source}/{name}.txt", data, encoding), Dialect(decimal="."), any)
        for name, data in files.items()
        if data.strip()
    }
