"""Reports as shops' systems write them give the orders of the plain file."""

import datetime
import io
import zipfile
from dataclasses import replace

import openpyxl
import pytest

import itempricing as ip
from itempricing._io.formats import archives
from itempricing._market.market import data_of

HEADER = "Order ID,Date,Product Name,Qty,Unit Price\n"
ROWS = "1,2025-03-04,Jam,2,4.50\n2,2025-03-05,Tea,1,12.25\n"
PLAIN = HEADER + ROWS
SPLIT = ROWS.replace(".", ",")
ORDERS = [({"Jam": 2}, 9), ({"Tea": 1}, 12.25)]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "orders"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return ip.read(path, **options)

    return read


def orders(market):
    return [(market.bundle(row), market.values[row]) for row in range(market.n_rows)]


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def as_sheet(text):
    book = openpyxl.Workbook()
    for line in text.splitlines():
        book.active.append(line.split(","))
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def with_columns(names, cells, rows=ROWS):
    return HEADER.replace("\n", f",{names}\n") + rows.replace("\n", f"{cells}\n")


WRAPPED = '"Order\nID",Date,"Product\nName",Qty,"Unit Price\n(EUR)"\n'
TWO_ROWS = "Order,Date,Product,Qty,Unit\nID,,Name,,Price\n"
FOOTER = "\n2,record(s) downloaded,\nSeller ID : jams\n"
SAME = {
    "wrapped cells": WRAPPED + ROWS,
    "wrapped below a title": "Sales\n\n" + (WRAPPED + ROWS).replace(",", ";"),
    "wrapped and joined": WRAPPED + ROWS.replace("\n", "\n" + WRAPPED, 1),
    "two rows": TWO_ROWS + ROWS,
    "two rows, the lower full": "Order,,Product,,Unit\nID,Date,Name,Qty,Price\n" + ROWS,
    "a row of units": HEADER + ",,,,(EUR)\n" + ROWS,
    "two rows on a sheet": as_sheet(TWO_ROWS + ROWS + FOOTER),
    "footer": PLAIN + FOOTER,
    "preamble": "--,--,--,--,--\nNotes\nSeller,jams\n" + PLAIN,
    "dashes": with_columns("Discount", ",--"),
    "nulls": with_columns("Discount,Status", ",NULL,NULL"),
    "zip": zipped({"a/orders.csv": PLAIN, "__MACOSX/a/._orders.csv": "x", "README.txt": "x"}),
    "zipped sheet": zipped({"orders.xlsx": as_sheet(PLAIN)}),
}


@pytest.mark.parametrize("name", SAME)
def test_a_report_gives_the_plain_orders(read, name):
    assert orders(read(SAME[name])) == ORDERS


def test_an_unknown_footer_is_named(read):
    with pytest.warns(UserWarning, match="left out the footer 'Prices include VAT'"):
        assert orders(read(PLAIN + "\nPrices include VAT\n")) == ORDERS


@pytest.mark.parametrize(
    "text",
    [
        HEADER + SPLIT,
        with_columns("Total", "", SPLIT.replace("50", "50,9,00").replace(",25", ",25,12,25")),
        with_columns("Till,Note", " €,Front,", SPLIT),
        HEADER.replace("\n", ",\n") + SPLIT,
    ],
)
def test_split_amounts_are_joined(read, text):
    with pytest.warns(UserWarning, match="line 2: read '4,50.*as one amount"):
        assert orders(read(text)) == ORDERS


def test_whole_prices_beside_other_numbers_are_not_joined(read):
    text = "Order,Product,Qty,Price,Age\n1,Jam,2,4,50,\n2,Tea,1,12,25,\n"
    assert read(text).values.tolist() == [8, 12]


REFUSED = {
    "line 2: '4,50' may be one amount": with_columns("Note", "", SPLIT),
    "line 3: the header has 5": HEADER + "1,2025-03-04,Jam,2,4\n2,2025-03-05,Tea,1,12,5\n",
    "line 5: the header has 5": PLAIN + "\n3,2025-03-06,Jam\n",
    "line 6, column 'Qty'": WRAPPED + ROWS.replace("Tea,1", "Tea,x"),
    "line 4, column 'Qty'": TWO_ROWS + ROWS.replace("Tea,1", "Tea,x"),
    "may be a fraction or thousands": HEADER + "1,2025-03-04,Jam,1,1.250 kr.\n",
    "any of 'a.csv', 'b.csv'": zipped({"a.csv": PLAIN, "b.csv": PLAIN}),
    "has only 'a.pdf'": zipped({"a.pdf": "%PDF-"}),
    "inside another": zipped({"a.csv": zipped({"b.csv": PLAIN})}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_unclear_is_refused(read, message):
    with pytest.raises(ip.InputError, match=message):
        read(REFUSED[message])


@pytest.mark.parametrize("name", ["orders.csv", "xl/worksheets/sheet1.xml"])
def test_a_zip_bomb_is_not_unpacked(read, monkeypatch, name):
    monkeypatch.setattr(archives, "DETECTION", replace(archives.DETECTION, zip_trusted_bytes=1000))
    with pytest.raises(ip.InputError, match="to 1,000,000 bytes"):
        read(zipped({name: "0" * 1_000_000}))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_html_is_told_behind_a_byte_order_mark(read, encoding):
    with pytest.raises(ip.InputError, match="this is HTML"):
        read("<html><table></table></html>".encode(encoding))


@pytest.mark.parametrize(
    "cell",
    [
        *("kr. 1.250,00", "1 250,00 Kr", "R$ 1.250,00", "1.250,-", "kr 1 250,-", "1 250:-"),
        *("Fr. 1'250.\N{EN DASH}", "US $1,250.00", "1 250,00 $ CA", "S/ 1,250.00", "1250 euro"),
    ],
)
def test_amounts_in_many_countries(read, cell):
    assert read(f'{HEADER}1,2025-03-04,Jam,1,"{cell}"\n').values.tolist() == [1250]


DATES = {
    (3, 18): [
        *("18/3/2025 4:05 p. m.", "18/3/2025 4:05\u202fa.\xa0m.", "18/3/25, 4 P.M.", "Mar-18-25"),
        *("martes, 18 de marzo del 2025 a las 16:05", "mar. 18 mars 2025 à 16h05", "mar 18, 2025"),
        *("Dienstag, den 18. März 2025 um 16:05 Uhr", "terça-feira, 18 de mar. de 2025 às 16:05"),
        *("di 18 mrt. 2025 om 16.05 uur", "tirsdag d. 18. marts 2025 kl. 16.05", "16:05 18.3.2025"),
    ],
    (5, 1): ["1er mai 2025", "1º maggio 2025 alle ore 9:00", "1 maj 2025", "1. toukokuuta 2025"],
    (11, 2): ["2. marraskuuta 2025 klo 9.00"],
    (12, 2): ["2. des. 2025"],
}


@pytest.mark.parametrize(("day", "cell"), [(day, x) for day in DATES for x in DATES[day]])
def test_dates_in_many_languages(read, day, cell):
    market = read(f'{HEADER}1,"{cell}",Jam,1,2\n')
    expected = datetime.date(2025, *day) - datetime.date(1970, 1, 1)
    assert data_of(market).orders.days.tolist() == [expected.days]
