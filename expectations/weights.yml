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

  - description: where can be decided
    type: expect_column_values_to_not_be_null
    kwargs: {column: in_study}
    meta:
      reason: where cannot be decided
      detail: where cannot be decided, because a cell that it needs is empty
