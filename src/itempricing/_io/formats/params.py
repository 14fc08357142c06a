"""The tuned numbers of the readers: how much of a file they inspect, and how much they quote."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DetectionParams:
    """How far the readers look to find out how a file is written, and what they tolerate."""

    top_rows: int = 50
    """The rows in which the header is sought. More allow longer titles, and take longer."""

    header_bytes: int = 100_000
    """The bytes of a line that are split to find the header and the separator. More suit wider
    headers, and take longer where rows hold huge bundles."""

    sample_cells: int = 2000
    """The first cells of a column that are searched for proof of the decimal mark. More find a
    rare proof, and slow down every column."""

    csv_block_bytes: int = 2**28
    """The largest block that Arrow parses at once. A row must fit in a block, and one bundle can
    hold every item, but larger blocks take more memory."""

    report_columns: int = 4
    """The columns that a table needs before a footer is looked for. With fewer, a note is hard to
    tell from a row."""

    placeholder_columns: int = 5
    """The columns that a table needs before a dash may be an empty cell. Fewer take in tables of
    trips and of prices, where it may be a name."""

    export_columns: int = 8
    """The columns from which a mark in two columns of text is an empty cell. Fewer take in tables
    of links, whose two ends have the same names."""

    footer_rows: int = 12
    """The last rows that may be a footer. More allow longer notes, and put more data at risk."""

    footer_cells: int = 2
    """The filled cells of a footer's row. More allow fuller notes, which look more like data."""

    split_amounts_in_row: int = 4
    """The decimal commas in a row whose places are searched for. More take far longer."""

    zip_trusted_bytes: int = 2**28
    """What any zip file may unpack to. More let a small file take more memory."""

    zip_max_ratio: int = 200
    """How many times its own size a larger zip file may unpack to. Tables shrink some tens of
    times, and a zip bomb a thousand times."""

    total_relative_tolerance: float = 1e-6
    """How far a row of totals may be from the sum above it, as a fraction of the total. A wider
    tolerance allows more rounding, and may take an item called Total for a total."""

    total_absolute_tolerance: float = 0.005
    """The same as an amount, which allows for a total that was rounded to cents."""

    tntp_total_tolerance: float = 1e-3
    """The fraction by which TNTP trips may differ from their stated total without a warning. Cells
    are often rounded after they were added up, but a wider tolerance hides a file cut short."""


@dataclass(frozen=True)
class MessageParams:
    """How much of the user's input a message shows. More helps to find it, and buries the cause."""

    quote_length: int = 40
    """The characters of a quoted cell."""

    formula_length: int = 20
    """The characters of a formula without a result. With its mark it must fit in a quote."""

    listed_names: int = 8
    """The names in a list, before the others are only counted."""

    listed_columns: int = 300
    """The columns in a list of all columns. No export has more, but a matrix may have thousands."""

    named_files: int = 3
    """The joined files that a message about all of them names one by one."""


DETECTION = DetectionParams()
MESSAGES = MessageParams()
