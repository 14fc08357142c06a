"""Takes the table out of a zip file, as shops' systems send their larger exports."""

import io
import re
import zipfile
from pathlib import PurePosixPath

from itempricing._io.formats.params import DETECTION
from itempricing._io.formats.table import listed
from itempricing._io.formats.workbooks import DAMAGED_ZIP
from itempricing._market.errors import InputError

ZIP = b"PK\x03\x04"

# An xlsx, xlsb or ods file is a zip file with one of these parts.
_WORKBOOK_PART = re.compile(r"\[Content_Types\]\.xml|xl/.*|content\.xml")
_TABLE = re.compile(r"(?i)\.(csv|tsv|tab|txt|jsonl?|ndjson|parquet|xls[xmb]?|ods)$")
# macOS adds hidden files to an archive, and people add notes.
_NO_DATA = re.compile(r"(?i)(^|/)(__MACOSX/|\.[^./]|(read_?me|licen[cs]e)[^/]*$)")


def check_size(source: str, archive: zipfile.ZipFile, packed_into: int | None = None) -> None:
    """Refuse a zip bomb: a small file whose content would fill the memory.

    For an archive inside another, `packed_into` is the size of the outer one.
    """
    size = sum(member.file_size for member in archive.infolist())
    packed = sum(member.compress_size for member in archive.infolist())
    packed = min(packed, packed_into or packed)
    if size > max(DETECTION.zip_trusted_bytes, DETECTION.zip_max_ratio * packed):
        raise InputError(
            f"{source}: this would unpack from {packed:,} to {size:,} bytes, which is too much for "
            "a table; if you trust it, unpack it or save it as CSV"
        )


def member_bytes(archive: zipfile.ZipFile, name: str) -> bytes:
    """Unpack a file, but no more of it than its stated size, which `check_size` has seen."""
    member = archive.getinfo(name)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("its compression is not deflate")  # `zipfile` sets the others no limit.
    with archive.open(name) as file:
        return file.read(member.file_size)


def unzipped(source: str, data: bytes) -> tuple[str, bytes] | None:
    """Return the name and the content of a zip file's only table, or None for a workbook."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(source, archive)
            if any(map(_WORKBOOK_PART.fullmatch, archive.namelist())):
                return None
            name = _only_table(source, archive.namelist())
            return f"{source}/{PurePosixPath(name).name}", member_bytes(archive, name)
    except InputError:
        raise
    except DAMAGED_ZIP as error:
        raise InputError(
            f"{source}: this cannot be read as a workbook or a zip file ({error}); "
            "copy it again, or unpack it"
        ) from None


def data_files(names: list[str]) -> list[str]:
    """Return the members that are no folders, hidden files or notes."""
    return [name for name in names if not name.endswith("/") and not _NO_DATA.search(name)]


def _only_table(source: str, names: list[str]) -> str:
    files = data_files(names)
    tables = list(filter(_TABLE.search, files))
    if len(tables) > 1:
        remedy = "unpack it, and give the files that you mean"
        raise InputError(f"{source}: the table may be any of {listed(tables, repr)}; {remedy}")
    if not tables:
        found = f"only {listed(files, repr)}" if files else "no file of data"
        raise InputError(f"{source}: this zip file has {found}; give CSV, xlsx, Parquet or JSON")
    return tables[0]
