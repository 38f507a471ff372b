version: 2
models:
  - name: int_coverage
    description: The share of the fleet's fishing that the logbook holds. One row for each year of the logbook.
    columns:
      - {name: source, description: "Where it comes from: task1, given or assumed."}
      - {name: logbook_tonnes, description: "The logbook's landings of the coverage species, in tonnes."}
      - {name: task1_tonnes, description: "Their Task 1 landings, in tonnes."}
      - {name: empty_species, description: "Coverage species with no figure in the year's logbook, which are in neither sum."}
  - name: int_longitudes
    description: How an input's longitudes lie. One row for each input that has eight or more.
    columns:
      - {name: mirrored_from, description: "The lowest of the longitudes that seem to have the wrong sign, from -180 to 180."}
      - {name: mirrored_to, description: The highest of them.}
      - {name: sd_west_east, description: "The standard deviation of the others, written from -180 to 180."}
      - {name: sd_eastward, description: "The same, written from 0 to 360."}
  - name: int_outliers
    description: The values that lie far outside the rest of their column. One row for each. Their rows are kept.
    columns:
      - {name: column_name, description: The column.}
      - {name: value, description: The value.}
      - {name: lowest_usual, description: The column's lowest value that is no outlier.}
      - {name: highest_usual, description: Its highest.}
