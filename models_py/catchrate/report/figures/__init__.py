"""The paper's figures.

Each topic's module has makers, which take `Results` and yield `Figure` records, and beside each the `draw_` function
that turns a record's plain data into a drawing. `drawing` runs those, on `canvas`, `basemap` and `coastlines`.
"""
