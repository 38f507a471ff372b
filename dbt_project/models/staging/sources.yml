version: 2
sources:
  - name: raw
    schema: raw
    description: What the load and check stages wrote. An input has a table only if the study names it.
    tables:
      - name: sets
        description: Every row of the files of sets, typed. One row for each row that was read.
      - name: catches
        description: Every row of the long table of catches, typed. One row for each row that was read.
      - name: logbook
        description: Every row of the logbook, typed. One row for each row that was read.
        columns:
          - {name: landings_by_species, description: "Each coverage species' part of landings, in tonnes. Null for an empty cell."}
      - name: task1
        description: Every row of the Task 1 landings, typed. One row for each row that was read.
      - name: coverage
        description: Every row of the file of logbook coverage, typed. One row for each row that was read.
      - name: lengths
        description: Every measured length, typed. One row for each row that was read.
      - name: weights
        description: Every measured weight, typed. One row for each row that was read.
      - name: series
        description: Every row of the earlier series, typed. One row for each row that was read.
      - name: mesh
        description: Every row of the mesh, typed. One row for each corner of each triangle.
      - name: grid
        description: Every row of the grid, typed. One row for each row that was read.
      - name: failures
        description: What the expectation suites found. One row for each rule that a row of an input breaks.
        columns:
          - {name: rule, description: The rule's number in its suite. The ledger gives the first that a row breaks.}
          - {name: expectation, description: "The rule, in words."}
          - {name: tolerated, description: Whether breaking this rule does not count toward max_invalid.}
