version: 2
sources:
  - name: results
    schema: results
    tables:
      - name: vessel_labels
        config: {meta: {confidential: true}}
        description: "The key to the anonymous labels in the paper and share/. Confidential. One row for each level of a category that can identify a vessel."
        columns:
          - {name: category, data_type: varchar, description: "The column, such as vessel or trip."}
          - {name: level, data_type: varchar, description: The name in the data.}
          - {name: label, data_type: varchar, description: The label that stands for it.}
