"""The file of a saved learner: a line with the version and a checksum, then a line of JSON."""

import base64
import hashlib
import json
import re
from collections.abc import Sequence
from typing import Any

from itempricing._io.paths import FilePath
from itempricing._io.write.atomic import replacing
from itempricing._market.errors import InputError

VERSION = 2  # This is the format that is written. It must equal Archive::kVersion in the core.
_MAGIC = "itempricing-learner"
_HEADER = re.compile(_MAGIC.encode() + rb" (\d{1,9}) (\S*)")

Record = dict[str, Any]


def write_record(path: FilePath, record: Record) -> None:
    state = base64.b64encode(record["state"]).decode()
    body = json.dumps({**record, "items": _encode_labels(record["items"]), "state": state})
    with replacing(path) as file:
        file.write(f"{_MAGIC} {VERSION} {hashlib.sha256(body.encode()).hexdigest()}\n{body}\n")


def read_record(path: FilePath) -> tuple[int, Record]:
    """Return the version of the format, and the record."""
    with open(path, "rb") as file:
        header = _HEADER.fullmatch(file.readline(200).rstrip(b"\r\n"))
        if header is None:
            raise InputError("this is not a saved learner")
        version = int(header[1])
        check_version(version)
        body = file.read().rstrip(b"\r\n")
    if hashlib.sha256(body).hexdigest().encode() != header[2]:
        raise InputError("the file is damaged: its checksum does not match")
    record = json.loads(body)
    state = base64.b64decode(record["state"], validate=True)
    return version, {**record, "items": _decode_labels(record["items"]), "state": state}


def check_version(version: int) -> None:
    if not 1 <= version <= VERSION:
        raise InputError(f"this learner was saved in format {version}: upgrade itempricing")


def _encode_labels(labels: Sequence[Any]) -> object:
    if isinstance(labels, range):
        return {"range": [labels.start, labels.stop, labels.step]}
    for label in labels:
        if type(label) not in (str, int):
            raise InputError(
                f"item {label!r} is a {type(label).__name__}, and a file keeps only str and int "
                "labels: rename the items, or pickle the learner"
            )
    return labels


def _decode_labels(saved: Any) -> Sequence[Any]:
    return saved if isinstance(saved, list) else range(*saved["range"])
