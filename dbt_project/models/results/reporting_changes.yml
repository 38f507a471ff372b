version: 2
models:
  - name: reporting_changes
    config: {meta: {share: never}}
    description: Changes in the records that are too sudden for the stock. One row for each series and change.
    columns:
      - {name: input, data_type: varchar, description: "sets or logbook."}
      - {name: analysis, data_type: varchar, description: "The analysis, for the sets of one that has its own where."}
      - {name: area, data_type: varchar, description: "The area, or all."}
      - {name: kind, data_type: varchar, description: "zeros after catch or zeros before catch, for years with no catch at all; records with catch or vessels with catch, for a step in their share."}
      - {name: first_year, data_type: integer, description: "The first year with no catch, or the first after the step."}
      - {name: last_year, data_type: integer, description: "The last year with no catch, or the last that share_after covers."}
      - {name: share_before, data_type: double, description: "The share with catch in up to three years before the change, as a fraction."}
      - {name: share_after, data_type: double, description: "The same in up to three years after it."}
