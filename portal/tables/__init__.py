"""The one reader of tables, however they were saved. It needs no Django, so a command can start quickly.

`unpack` turns a file into UTF-8 text, `sheets` finds a `layouts.Layout` in that, `values` reads cells, and `bulk` lets
DuckDB sum a large table.
"""
