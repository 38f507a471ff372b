"""The DuckDB file: opening it, writing its result tables, and exporting them."""
