"""Opens the tables of a GTFS transit feed, which are CSV files in a zip file or a folder."""

import io
import zipfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from itempricing._io.formats.archives import ZIP, check_size, member_bytes
from itempricing._io.formats.delimited import csv_table
from itempricing._io.formats.dialect import Dialect
from itempricing._io.formats.table import Table
from itempricing._io.formats.text import decode
from itempricing._io.formats.workbooks import DAMAGED_ZIP
from itempricing._market.errors import InputError


def folder_files(folder: Path, names: Sequence[str]) -> dict[str, bytes]:
    """Return the content of each file NAME.txt that the folder has, by its name."""
    paths = {name: folder / f"{name}.txt" for name in names}
    return {name: path.read_bytes() for name, path in paths.items() if path.is_file()}


def zip_files(source: str, data: bytes, names: Sequence[str]) -> dict[str, bytes] | None:
    """Return the content of each file NAME.txt in any folder of a zip file, by its name.

    Return None if the data is no zip file, or is one without text files, such as a workbook.
    """
    if not data.startswith(ZIP):
        return None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(source, archive)
            text_files = [
                path for path in map(PurePosixPath, archive.namelist()) if path.suffix == ".txt"
            ]
            wanted = [path for path in text_files if path.stem in names]
            files = {path.stem: member_bytes(archive, str(path)) for path in wanted}
    except InputError:
        raise
    except DAMAGED_ZIP as error:
        raise InputError(f"{source}: damaged zip file ({error}); copy it again") from None
    if len(files) < len(wanted):
        raise InputError(f"{source}: this holds several feeds; unpack it, and give one folder")
    return files if text_files else None


def feed_tables(source: str, files: dict[str, bytes], encoding: str | None) -> dict[str, Table]:
    """Parse the files that are not empty.

    GTFS prescribes a decimal point and a header on the first line, so `any` row may be the header.
    """
    return {
        name: csv_table(decode(f"{source}/{name}.txt", data, encoding), Dialect(decimal="."), any)
        for name, data in files.items()
        if data.strip()
    }
