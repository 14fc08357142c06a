"""From bytes or a frame to a `Table` of named columns. Nothing here knows what a column means.

`sources` picks the reader for a file's format. The readers of CSV and workbooks give a page of text
cells, in which `pages` finds the table. Cells stay text until a layout asks for numbers or dates,
which `numerals` and `dates` then parse a column at a time.
"""
