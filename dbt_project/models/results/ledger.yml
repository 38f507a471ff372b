version: 2
models:
  - name: row_counts
    config: {meta: {share: whole}}
    description: "The ledger: for each input, read = used + removed. One row for each input, stage, analysis and reason."
    columns:
      - {name: input, data_type: varchar, description: "The input, such as sets or logbook."}
      - {name: analysis, data_type: varchar, description: "With stage analysis, the one that left out these used sets."}
      - {name: stage, data_type: varchar, description: "read, where, invalid, filter, area, unreported, used or analysis."}
      - {name: reason, data_type: varchar, description: "Why the rows left. For a filter, its name."}
      - {name: rows, data_type: bigint, description: How many.}
  - name: exclusions
    config: {meta: {share: never}}
    description: "One row for each row of the study that was removed, and for each used set that an analysis left out."
    columns:
      - {name: input, data_type: varchar, description: "The input, such as sets or logbook."}
      - {name: analysis, data_type: varchar, description: "With stage analysis, the one that left out this used set."}
      - {name: file, data_type: varchar, description: The file.}
      - {name: line, data_type: bigint, description: "The line, as an editor shows it."}
      - {name: stage, data_type: varchar, description: "invalid, filter, area, unreported or analysis."}
      - {name: reason, data_type: varchar, description: "Why it left, as in row_counts."}
      - {name: detail, data_type: varchar, description: "What is wrong with an invalid row, with its cell's text."}
  - name: filter_stages
    config: {meta: {share: {by: step, keep: [step]}}}
    description: "The sets that are left after each filter, in an area or not. One row for each stage and year."
    columns:
      - {name: stage, data_type: varchar, description: "valid, or a filter's name."}
      - {name: year, data_type: integer, description: The year.}
      - {name: sets, data_type: bigint, description: Sets that are left.}
      - {name: hooks, data_type: double, description: "Their hooks, after the effort adjustments."}
      - {name: catch, data_type: double, description: "Their catch, in the input's catch unit."}
      - {name: nominal, data_type: double, description: "Total catch ÷ total hooks × 1,000."}
      - {name: positive_share, data_type: double, description: "The share of them that caught something, as a fraction."}
      - {name: step, data_type: integer, description: "0 for valid, and then the filter's number."}
  - name: unreported_years
    config: {meta: {share: never}}
    description: Where the catch is taken as not reported, and so as unknown. One row for each input, area and year.
    columns:
      - {name: input, data_type: varchar, description: sets or logbook.}
      - {name: area, data_type: varchar, description: The area.}
      - {name: year, data_type: integer, description: The year.}
