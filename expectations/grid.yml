# What makes a cell of the grid valid. The ledger gives the reason of the first rule that a row breaks.
# A rule on a column that the input lacks is skipped.
name: grid
expectations:
  - description: every cell can be read
    type: expect_column_values_to_be_null
    kwargs: {column: unreadable}
    meta:
      reason: "{unreadable_column} cannot be read"
      detail: "{unreadable}"

  - description: lat is given
    type: expect_column_values_to_not_be_null
    kwargs: {column: lat}
    meta:
      reason: lat is empty

  - description: lon is given
    type: expect_column_values_to_not_be_null
    kwargs: {column: lon}
    meta:
      reason: lon is empty

  - description: area_km2 is given
    type: expect_column_values_to_not_be_null
    kwargs: {column: area_km2}
    meta:
      reason: area_km2 is empty

  - description: year is given
    type: expect_column_values_to_not_be_null
    kwargs: {column: year}
    meta:
      reason: year is empty

  - description: month is given
    type: expect_column_values_to_not_be_null
    kwargs: {column: month}
    meta:
      reason: month is empty

  - description: quarter is given
    type: expect_column_values_to_not_be_null
    kwargs: {column: quarter}
    meta:
      reason: quarter is empty

  - description: area_km2 is above 0
    type: expect_column_values_to_be_between
    kwargs: {column: area_km2, min_value: 0, strict_min: true}
    meta:
      reason: area_km2 is not above 0
      detail: area_km2 is "{area_km2}", which is not above 0

  - description: lat is between -90 and 90
    type: expect_column_values_to_be_between
    kwargs: {column: lat, min_value: -90, max_value: 90}
    meta:
      reason: lat is beyond ±90
      detail: lat is "{lat}", which is beyond ±90

  - description: lon is between -180 and 360
    type: expect_column_values_to_be_between
    kwargs: {column: lon, min_value: -180, max_value: 360}
    meta:
      reason: lon is outside -180..360
      detail: lon is "{lon}", which is outside -180..360

  - description: where can be decided
    type: expect_column_values_to_not_be_null
    kwargs: {column: in_study}
    meta:
      reason: where cannot be decided
      detail: where cannot be decided, because a cell that it needs is empty
