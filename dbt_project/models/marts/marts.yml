version: 2
models:
  - name: sets
    description: What models are fitted to. One row for each used set, which is valid, passed every filter and is in an area whose catch was reported that year.
    columns:
      - name: row_id
        description: "The set's row in raw.sets."
        data_tests: [unique]
      - {name: hooks, description: Hooks after the effort adjustments.}
    data_tests:
      - holds: {name: every_used_set_has_effort, arguments: {condition: isfinite(hooks) and hooks > 0}}
  - name: unreported
    description: Where the species' catch is taken as not reported. One row for each such area and year.
    columns:
      - {name: in_sets, description: "Whether the sets lack it. If so, they are not in marts.sets."}
      - {name: in_logbook, description: "Whether the logbook lacks it. If so, its catch is null in marts.logbook."}
  - name: alternative_sets
    description: The sets that there would be without a filter. One row for each filter that a check leaves out and each such set.
    columns:
      - {name: left_out, description: The filter's name.}
      - {name: hooks, description: Hooks after the effort adjustments.}
  - name: analysis_sets
    description: The sets that each analysis is fitted to. One row for each analysis and set; row_id joins it to marts.sets.
  - name: grid
    description: >-
      What a grid index is the mean over, with the derived columns that it uses. One row for each row of the grid that is
      in an area, and for each year or season too if a derived column needs one that the grid lacks.
  - name: fished_squares
    description: >-
      What a grid index is the mean over where no grid is given, with the derived columns that it uses. One row for each
      analysis, size of square and square with a set, and for each year or season too if a derived column needs one.
      results.grid_cells has those of the size that was chosen, with their areas of sea.
  - name: strata
    description: Effort, catch and nominal CPUE of the used sets. One row for each year, quarter and area that has any.
    data_tests:
      - grain: {name: a_stratum_has_one_row, arguments: {key: [year, quarter, area]}}
  - name: nominal_cpue
    description: Effort, catch and nominal CPUE of the analysed sets. One row for each analysis and year.
    columns:
      - {name: relative_nominal, description: Nominal CPUE ÷ its mean over the years.}
  - name: logbook
    description: >-
      The fleet's logged effort. One row for each valid row of the logbook that is in an area, and for each
      share of a row that has no position.
      Without a logbook it holds the valid sets, unadjusted and unfiltered.
    columns:
      - {name: catch, description: "Logged catch, in the logbook's catch unit. Null where it was not recorded or not reported."}
  - name: raised_effort
    description: The whole fleet's effort. One row for each year and area of the logbook.
    columns:
      - {name: hooks, description: Logbook hooks.}
      - {name: raised_effort, description: "Logbook hooks ÷ 1,000 ÷ coverage. Null if the coverage is missing or 0."}
      - {name: logged_catch, description: "The logbook's own catch, unraised. Null where it was not recorded."}
    data_tests:
      - grain: {name: effort_is_raised_once, arguments: {key: [year, area]}}
  - name: mean_weights
    description: The plain size of the measured fish. One row for each year that has any.
    columns:
      - {name: fish, description: Fish measured in the year.}
      - {name: mean_length_cm, description: "Their mean length after conversion, in cm."}
      - {name: sd_length_cm, description: "Its standard deviation, in cm."}
      - {name: measured_weight_kg, description: "Their mean weight, or with mean_of lengths the weight of their mean length, in kg."}
