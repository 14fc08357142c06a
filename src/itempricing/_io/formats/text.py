"""Loads a file's bytes, and turns text in any encoding into the one form that the parsers take.

That form is `Text`. A wrong encoding would change the names of items without any error, so the only
guess is Windows' Western code page, and it comes with a warning.
"""

import codecs
import gzip
import os
import re
import sys
import warnings
import zlib
from dataclasses import dataclass

from itempricing._io.formats.dialect import Dialect
from itempricing._io.paths import FilePath
from itempricing._market.errors import InputError

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_FORMATS = {
    rb"%PDF-": "a PDF file",
    rb"SQLite format 3": "an SQLite database",
    rb"ARROW1\0": "an Arrow IPC file",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf": "compressed, and not with gzip",
    rb"(?i)\s*<(\?xml|!doctype|html|table)": "HTML or XML",
}
_BLANK_LINES = re.compile(rb"\s*\n")
_NAME_IT = "name its encoding with --encoding (such as cp1250, cp1251, gbk), or save it as UTF-8"


@dataclass(frozen=True)
class Text:
    """Valid UTF-8 with Unix line ends, which starts with a line that is not blank."""

    source: str
    data: bytes
    first_line: int  # The number in the file of the first line of `data`.

    @property
    def head(self) -> bytes:
        """The first line."""
        return self.data[: self.data.index(b"\n") + 1]

    def error(self, cause: str, offset: int = 0) -> InputError:
        """An error on the line that holds byte `offset`."""
        line = self.first_line + self.data.count(b"\n", 0, offset)
        return InputError(f"{self.source}, line {line}: {cause}")


def load_bytes(path: FilePath) -> tuple[str, bytes]:
    """What to call the file, and its content with gzip undone. "-" is standard input."""
    source = os.fspath(path)
    if path == "-":
        source = "standard input"
        data = sys.stdin.buffer.read()
    else:
        with open(source, "rb") as file:
            data = file.read()
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{source}: damaged gzip data ({error}); copy it again") from None
    return source, data


def load_text(path: FilePath, dialect: Dialect | None = None) -> Text:
    return decode(*load_bytes(path), dialect.encoding if dialect else None)


def decode(source: str, data: bytes, encoding: str | None) -> Text:
    """Make a `Text` of a file's bytes, or say what they are if they cannot be a table."""
    _refuse_other_formats(source, data.removeprefix(codecs.BOM_UTF8))
    data = _as_utf8(source, data, encoding).removeprefix(codecs.BOM_UTF8)
    _refuse_other_formats(source, data)  # HTML in UTF-16 shows only now.
    data = data.removesuffix(b"\x1a")  # On Windows, `copy` adds this end-of-file mark.
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not data or data.isspace():
        raise InputError(f"{source}: the file is empty; it needs at least a header line")
    blank_lines = _BLANK_LINES.match(data)
    start = blank_lines.end() if blank_lines else 0
    body = data[start:] if data.endswith(b"\n") else data[start:] + b"\n"
    text = Text(source, body, 1 + data.count(b"\n", 0, start))
    if (offset := body.find(b"\0")) >= 0:
        raise text.error("there is a NUL character; remove it, or export the file as CSV", offset)
    return text


def _refuse_other_formats(source: str, data: bytes) -> None:
    for signature, kind in _OTHER_FORMATS.items():
        if re.match(signature, data):
            raise InputError(f"{source}: this is {kind}; give CSV, xlsx, Parquet or JSON")


def _as_utf8(source: str, data: bytes, named: str | None) -> bytes:
    """Convert to UTF-8 from the encoding that the file shows, or else the one the user `named`.

    A file shows it by a byte-order mark. If none is named, a start in which every other byte is
    zero shows UTF-16. With no sign and no name, UTF-8 is tried, and then the Western code page.
    """
    evident = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if not evident and not named and (utf16 := re.match(rb"(\0)?(?:[^\0]\0){4}", data)):
        evident = "utf-16-be" if utf16[1] else "utf-16-le"
    encoding = codecs.lookup(evident or named or "utf-8").name
    if encoding == "utf-8" and data.isascii():
        return data
    if not evident and not encoding.startswith("utf") and not data.isascii() and _is_utf8(data):
        # One flag covers all the files of a command, and a code page is hardly ever valid UTF-8.
        warnings.warn(f"{source}: read as UTF-8, which it is, and not as {named}", stacklevel=2)
        return data
    try:
        text = data.decode(encoding)
        return data if encoding == "utf-8" else text.encode()
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding, "replace")
        line = len(re.findall(r"\r\n?|\n", before)) + 1
        where = f"{source}, line {line}"
        if evident or named:
            remedy = "retype the character, or export it again" if evident else _NAME_IT
            raise InputError(f"{where}: this is not {encoding} text; {remedy}") from None
        return _from_western(where, data, error.start)
    except UnicodeError as error:
        raise InputError(f"{source}: this is not {encoding} text ({error}); {_NAME_IT}") from None


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _from_western(where: str, data: bytes, offset: int) -> bytes:
    """Read Windows' Western code page, with a warning, if nothing speaks against it.

    Other scripts show as runs of high bytes, or as bytes that Western text has no use for. Some
    have the byte of ``|`` inside a character, so a wrong guess would change bundles too.
    """
    if re.search(rb"[\x80-\xff]{4}|[\x81-\x83\x88\x8d\x8f\x90\x98\x9d]", data):
        raise InputError(f"{where}: this is not UTF-8 text; {_NAME_IT}")
    if not data.decode(errors="ignore").isascii():
        raise InputError(
            f"{where}: this is not UTF-8 text, though other parts are; retype it, or {_NAME_IT}"
        )
    lines = data[max(offset - 15, 0) : offset + 15].decode("cp1252").splitlines()
    shown = next(line for line in lines if not line.isascii())
    warnings.warn(
        f"{where}: not UTF-8, so read as the Windows code page cp1252, which gives {shown!r}; "
        "confirm that with --encoding cp1252, or name another",
        stacklevel=2,
    )
    return data.decode("cp1252").encode()
