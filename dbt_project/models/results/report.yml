version: 2
models:
  - name: vessel_labels
    config: {meta: {share: never}}
    description: "The key to the anonymous labels in the paper and share/. Confidential. One row for each level of a category that can identify a vessel."
    columns:
      - {name: category, data_type: varchar, description: "The column, such as vessel or trip."}
      - {name: level, data_type: varchar, description: The name in the data.}
      - {name: label, data_type: varchar, description: The label that stands for it.}
      - {name: vessels, data_type: bigint, description: The vessels that have this level.}
