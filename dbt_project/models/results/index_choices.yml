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
      - name: grid_calibration
        config: {meta: {share: whole}}
        description: The calibration of a grid's thinly fished cells. One row for each analysis whose sets were uneven enough to need one.
        columns:
          - {name: analysis, data_type: varchar, description: The analysis's name.}
          - {name: heavy_sets, data_type: double, description: The share of the sets that lie in heavily fished cells.}
          - {name: heavy_area, data_type: double, description: Those cells' share of the grid's area.}
          - {name: slope, data_type: double, description: "What is added to the change in the other cells' log CPUE, from the first year to the last."}
          - {name: std_error, data_type: double, description: "Its standard error, which the index's intervals include."}
