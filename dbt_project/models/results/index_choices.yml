version: 2
sources:
  - name: results
    schema: results
    tables:
      - name: area_weights
        config: {meta: {share: whole}}
        description: The weights of an area_weighted index. One row for each analysis and area that has analysed sets.
        columns:
          - {name: analysis, data_type: varchar, description: The analysis's name.}
          - {name: area, data_type: varchar, description: The area.}
          - {name: weight, data_type: double, description: "Its weight. An analysis's weights add up to 1."}
          - {name: area_km2, data_type: double, description: Its sea in the squares that were fished in any year. Empty if the study gives the weights.}
      - name: dropped_terms
        config: {meta: {share: whole}}
        description: The terms that were dropped from a default zero-inflation part because a number separated it. One row for each analysis and term.
        columns:
          - {name: analysis, data_type: varchar, description: The analysis's name.}
          - {name: term, data_type: varchar, description: The term.}
