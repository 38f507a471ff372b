# Each model has a row for each warning, and a run words those in results.warnings. `dbt test` warns of the same ones.
version: 2
models:
  - name: outlying_values
    description: Values far outside the rest, and longitudes with the wrong sign. intermediate.int_outliers lists the rows.
    columns: &columns
      - {name: code, description: "The kind of finding, which is also the step of this model that found it."}
      - {name: subject, description: The input or analysis that it is about.}
      - {name: finding, description: "The code and its values, as JSON."}
    data_tests: &tests [finds_nothing]
  - {name: repeated_rows, description: Rows that seem to be entered twice., columns: *columns, data_tests: *tests}
  - {name: doubtful_records, description: "Files that have no zero catch, and changes in reporting.", columns: *columns, data_tests: *tests}
  - {name: doubtful_rules, description: "Adjustments, areas and derived columns that miss some rows or all.", columns: *columns, data_tests: *tests}
  - {name: lost_sets, description: "Sets, years and areas that an analysis or the filters leave out, or that are unreported.", columns: *columns, data_tests: *tests}
  - {name: not_raised, description: The study has no source of coverage., columns: *columns, data_tests: *tests}
  - {name: doubtful_coverage, description: "Coverage that is somewhat above 1, or that rests on fewer species.", columns: *columns, data_tests: *tests}
  - {name: doubtful_effort, description: "Logbook effort that is missing or jumps.", columns: *columns, data_tests: *tests}
  - {name: misplaced_logbook, description: A logbook that lies where the sets do not., columns: *columns, data_tests: *tests}
  - {name: doubtful_weights, description: Fish whose kind of length has no conversion., columns: *columns, data_tests: *tests}
  - {name: undecided_fish, description: Fish that lack what an analysis's count needs., columns: *columns, data_tests: *tests}
