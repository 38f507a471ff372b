version: 2
models:
  - name: int_coverage
    description: The share of the fleet's fishing that the logbook holds. One row for each year of the logbook.
    columns:
      - {name: source, description: "Where it comes from: task1, given or assumed."}
      - {name: logbook_tonnes, description: "The logbook's landings of the coverage species, in tonnes."}
      - {name: task1_tonnes, description: "Their Task 1 landings, in tonnes."}
      - {name: unknown_share, description: "The largest share of the effort whose landings of a species were unknown, and were filled in."}
      - {name: left_out_species, description: "Coverage species that one side does not record in the year, and that are in neither sum."}
  - name: int_longitudes
    description: How an input's longitudes lie. One row for each input that has eight or more.
    columns:
      - {name: mirrored_from, description: "The lowest of the longitudes that seem to have the wrong sign, from -180 to 180."}
      - {name: mirrored_to, description: The highest of them.}
      - {name: sd_west_east, description: "The standard deviation of the others, written from -180 to 180."}
      - {name: sd_eastward, description: "The same, written from 0 to 360."}
  - name: int_squares
    description: Where the used sets and the logbook lie. One row for each input, year, area and 5° square.
    columns:
      - {name: y, description: "Latitude ÷ 5, rounded down."}
      - {name: x, description: "Longitude from -180 to 180 ÷ 5, rounded down. 0 if an input has none."}
      - {name: records, description: The number of rows.}
  - name: int_outliers
    description: The values that lie far outside the rest of their column. One row for each. Their rows are kept.
    columns:
      - {name: column_name, description: The column.}
      - {name: value, description: The value.}
      - {name: lowest_usual, description: The column's lowest value that is no outlier.}
      - {name: highest_usual, description: Its highest.}
