"""Look-ups that are matched by position: NetCDF grids, and polygons."""
