version: 2
sources:
  - name: results
    schema: results
    tables:
      - name: expectations
        config: {meta: {share: whole}}
        description: The outcome of each rule that defines a valid row. One row for each input and rule.
        columns:
          - {name: input, data_type: varchar, description: "The input, such as sets or logbook."}
          - {name: expectation, data_type: varchar, description: "The rule, in words."}
          - {name: rows, data_type: bigint, description: The rows of the study that were checked.}
          - {name: failed, data_type: bigint, description: Those that broke the rule. A row may break several.}
      - name: warnings
        config: {meta: {share: whole}}
        description: What the author should look at before using the results. One row for each warning.
        columns:
          - {name: stage, data_type: varchar, description: "The stage that gave it, or failed for work that could not be done."}
          - {name: subject, data_type: varchar, description: "The input, analysis or estimate that it is about."}
          - {name: message, data_type: varchar, description: "What was found, and what to do."}
          - {name: code, data_type: varchar, description: "The kind of finding, by which a study can accept it."}
          - {name: finding, data_type: varchar, description: "The code and the values behind the message, as JSON. It is never shared."}
