# Each model has a row for each reason why a result would be wrong, and any row stops the run.
version: 2
models:
  - name: unusable_coverage
    description: "Coverage that is missing or impossible, or whose two sides are not of the same fleet or species."
    columns: &columns
      - {name: code, description: "The kind of finding, which is also the step of this model that found it."}
      - {name: subject, description: The input that it is about.}
      - {name: finding, description: "The code and its values, as JSON."}
    data_tests: &tests [finds_nothing]
  - {name: unusable_effort, description: "Effort that is in another unit than the rest, or that is lost.", columns: *columns, data_tests: *tests}
  - {name: unusable_positions, description: "Positions that lack their signs, jump, or are all missing.", columns: *columns, data_tests: *tests}
  - {name: unusable_records, description: "Files that lack zeros or years, hold a year twice, or give unusable sizes of fish.", columns: *columns, data_tests: *tests}
