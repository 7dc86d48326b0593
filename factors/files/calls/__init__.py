"""Reading call detail, for studies and for usage.

`layouts` and `switches.toml` say which column gives what, and `review` asks what a file leaves open. `reader` reads one
row in Python, `sql` reads the usual rows in DuckDB, and `table` joins the two and finds the repeats.
"""
