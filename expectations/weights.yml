# What makes a measured weight valid. The ledger gives the reason of the first rule that a row breaks.
# A rule on a column that the input lacks is skipped.
name: weights
expectations:
  - description: every cell can be read
    type: expect_column_values_to_be_null
    kwargs: {column: unreadable}
    meta:
      reason: "{unreadable_column} cannot be read"
      detail: "{unreadable}"

  - description: year is given
    type: expect_column_values_to_not_be_null
    kwargs: {column: year}
    meta:
      reason: year is empty

  - description: weight_kg is given
    type: expect_column_values_to_not_be_null
    kwargs: {column: weight_kg}
    meta:
      reason: weight_kg is empty

  - description: weight_kg is above 0
    type: expect_column_values_to_be_between
    kwargs: {column: weight_kg, min_value: 0, strict_min: true}
    meta:
      reason: weight_kg is not above 0
      detail: weight_kg is "{weight_kg}", which is not above 0

  - description: count is given
    type: expect_column_values_to_not_be_null
    kwargs: {column: count}
    meta:
      reason: count is empty

  - description: count is not negative
    type: expect_column_values_to_be_between
    kwargs: {column: count, min_value: 0}
    meta:
      reason: count is negative
      detail: count is "{count}", which is negative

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

  # This applies where the fish are linked to the sets.
  - description: the row has a set
    type: expect_column_values_to_not_be_null
    kwargs: {column: its_set}
    meta:
      reason: no set has its set_id
      detail: set_id is "{set_id}", which no set has
      tolerated: true

  - description: where can be decided
    type: expect_column_values_to_not_be_null
    kwargs: {column: in_study}
    meta:
      reason: where cannot be decided
      detail: where cannot be decided, because a cell that it needs is empty
