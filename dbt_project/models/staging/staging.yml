version: 2
models:
  - name: stg_sets
    description: The valid sets, with their catch. One row for each set of the study that broke no rule.
    data_tests:
      - holds: {name: every_valid_set_has_a_cpue, arguments: {condition: year is not null and hooks > 0 and catch >= 0}}
  - name: stg_catches
    description: The valid rows of the long table of catches. One row for each whose set belongs to the study.
  - name: stg_logbook
    description: The valid rows of the logbook. One row for each. Catch is null in years when it was not recorded.
  - name: stg_task1
    description: The valid Task 1 landings of the coverage species. One row for each row of the file.
  - name: stg_coverage
    description: The logbook's coverage as it was given. One row for each year.
  - name: stg_lengths
    description: The valid lengths. One row for each fish, or for each count of fish.
  - name: stg_weights
    description: The valid weights. One row for each fish, or for each count of fish.
  - name: stg_series
    description: The valid values of the earlier series. One row for each series and year.
  - name: stg_mesh
    description: The valid rows of the mesh. One row for each corner of each triangle.
  - name: stg_grid
    description: The valid rows of the grid. One row for each.
