"""A damaged file gives a market or an InputError that names the file, and nothing else."""

import gzip
import io
import json
import random
import warnings
import zipfile

import openpyxl
import pyarrow as pa
import pytest
from fuzzing import SCALE, damaged
from pyarrow import parquet

import itempricing as ip

TOKENS = [
    *(bytes([byte]) for byte in b'",;\t|\n\r -.(%$[]{}:\\<>\x00\xff\x80'),
    *b'nan inf 1e999 1e-999 99999999999999999999 -1 0 null true [] {} "" 1,5 1.000,5 Total'.split(),
    *b"value count bundle item quantity \\ud800 \xef\xbb\xbf \xff\xfe \xc3\xa9 \xd9\xa3".split(),
]
RECORDS = [
    {"bundle": ["pc", "monitor"], "value": 900.5, "count": 1},
    {"bundle": ["monitor"], "value": 200, "count": 3},
]
BUNDLES = b'bundle,value,count\npc|monitor,900.50,1\n"monitor",200,3\n007,"1,200.00",2\n'


def parquet_file():
    sink = io.BytesIO()
    parquet.write_table(pa.Table.from_pylist(RECORDS), sink, compression="none", store_schema=False)
    return sink.getvalue()


def workbook():
    book, sink = openpyxl.Workbook(), io.BytesIO()
    for row in ["bundle", "value"], ["pc|monitor", 900.5], [7, 200]:
        book.active.append(row)
    book.save(sink)
    return sink.getvalue()


def with_damaged_sheet(data, rng, tokens):
    """Damage inside the archive, where its checksums do not find it first."""
    sink = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(sink, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            new.writestr(name, damaged(part, rng, tokens) if "sheet1" in name else part)
    return sink.getvalue()


SAMPLES = {
    "bundles": BUNDLES,
    "semicolons": "Prices\n\nBundle;Value\nthé|pc;1.200,50 €\npc;3\n".encode("cp1252"),
    "utf-16": BUNDLES.decode().encode("utf-16"),
    "gzip": gzip.compress(BUNDLES, mtime=0),
    "intervals": b"first\tlast\tvalue\n0\t3\t9\n2\t2\t4\n",
    "orders": b"order,item,quantity,unit_price\n1,pc,2,5.5\n1,tv,1,3\n2,tv,-1,3\n3,tv,1,2\n",
    "trips": b"entry,exit,value,count\nA,C,5,2\nC,B,3,1\n",
    "matrix": b",N,M,S\nN,,2,3\nM,2,,1\nS,3,1,\n",
    "smbpp": b"3 2\n9 0 1\n4 2\n",
    "json": json.dumps(RECORDS).encode(),
    "json-columns": b'{"bundle": ["a|b", "b"], "value": [9, 4]}',
    "json-lines": "\n".join(map(json.dumps, RECORDS)).encode(),
    "parquet": parquet_file(),
    "xlsx": workbook(),
    "sheet": workbook(),
    "items": b"item,cost,min,max,current,within\npc,100,,950,700,15%\nmonitor,50,40,,,\n",
}


def read(kind, path):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        if kind == "items":
            path.with_name("sample.csv").write_bytes(BUNDLES)
            return ip.read(path.with_name("sample.csv"), items=path)
        return ip.read(path, stations=list("ABC") if kind == "trips" else None)


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_damaged_file_is_read_or_refused_by_name(kind, tmp_path):
    path, faults = tmp_path / "sample", {}
    path.write_bytes(SAMPLES[kind])
    assert read(kind, path).n_rows >= 2
    damage = with_damaged_sheet if kind == "sheet" else damaged
    for seed in range(60 * SCALE):
        path.write_bytes(data := damage(SAMPLES[kind], random.Random(seed), TOKENS))
        try:
            market = read(kind, path)
            assert ip.profit(market, [1] * market.n_items) < float("inf")
        except Exception as error:
            if not isinstance(error, ip.InputError) or "sample" not in str(error):
                faults[repr(error)[:60]] = seed, data[:300]
    assert not faults


def test_an_archive_damaged_anywhere_in_its_directory_is_read_or_refused(tmp_path):
    """Each field makes `zipfile` raise another exception: a wrong offset, a ValueError."""
    path, data, refused = tmp_path / "sample", SAMPLES["xlsx"], 0
    sheet_entry = data.rindex(b"xl/worksheets/sheet1.xml") - 46
    for at in [*range(sheet_entry, sheet_entry + 46), *range(len(data) - 22, len(data))]:
        path.write_bytes(data[:at] + b"\x7f" + data[at + 1 :])
        try:
            assert ip.read(path).n_rows >= 2
        except ip.InputError:
            refused += 1
    assert refused > 10
