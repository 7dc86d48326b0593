"""The one reader of tables, however they were saved. It needs no Django, so a command can start quickly.

`unpack` turns a file into UTF-8 text, and `sheets` that into rows. `finding` and `matching` find a `layouts.Layout` in
each sheet, or ask for one of the `mappings`. `reading` joins the sheets, and `report` says how they were read. `values`
and `days` read cells, and `bulk` lets DuckDB do that for a large table.
"""
