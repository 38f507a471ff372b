version: 2
models:
  - name: int_valid_sets
    description: The sets before any filter, with area, adjusted hooks and derived columns. One row for each valid set.
    columns:
      - {name: hooks, description: Hooks after the effort adjustments.}
  - name: int_filtered_sets
    description: What the filters made of each set. One row for each valid set.
    columns:
      - {name: failed_filter, description: "The number, from 1, of the first filter that is not true of it. Null if all are."}
  - name: int_valid_logbook
    description: >-
      The logbook with area and derived columns, or the valid sets if the study has no logbook.
      One row for each valid row, in an area or not.
  - name: int_spread_logbook
    description: >-
      The logbook's rows that have no position, spread like the year's other effort. One row for each share of such a
      row, with that share of its hooks and catch.
  - name: int_grid_cells
    description: The grid with each cell's area. One row for each valid row, in an area or not.
  - name: int_removed_rows
    description: The rows of the study that were not used. One row for each, at the first stage that removed it.
    data_tests:
      - grain: {name: a_row_is_removed_once, arguments: {key: [input, row_id]}}
  - name: int_analysis_candidates
    description: The sets that each analysis asks for. One row for each analysis and used set that its where does not rule out.
    columns:
      - {name: cause, description: "Why the analysis cannot take the set: its where or its count cannot be decided, or a column is empty. Null if it can."}
      - {name: empty_column, description: The first of the analysis's columns that is empty.}
      - {name: reason, description: The cause in the ledger's words.}
  - name: int_catches
    description: The catch of the valid sets, with our words for fate and sex. One row for each row of catches, or each set and fate.
  - name: int_fish
    description: The measured fish. One row for each, or for each count of fish.
    columns:
      - {name: levels, description: "Its area and its level of each further stratum, as in marts.catch_strata."}
      - {name: fish, description: The number of fish that the row stands for.}
      - {name: length_cm, description: "Length after catch.weight.convert, in cm."}
      - {name: weight_kg, description: "Weight as measured, or a × length^b, in kg."}
