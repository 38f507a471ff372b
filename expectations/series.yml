# What makes a row of an earlier series valid. The ledger gives the reason of the first rule that a row breaks.
# A rule on a column that the input lacks is skipped.
name: series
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

  # An empty index is valid: it is a gap in the series.
  - description: index is not negative
    type: expect_column_values_to_be_between
    kwargs: {column: index, min_value: 0}
    meta:
      reason: index is negative
      detail: index is "{index}", which is negative

  - description: cv is not negative
    type: expect_column_values_to_be_between
    kwargs: {column: cv, min_value: 0}
    meta:
      reason: cv is negative
      detail: cv is "{cv}", which is negative

  - description: upper is not below lower
    type: expect_column_pair_values_a_to_be_greater_than_b
    kwargs: {column_A: upper, column_B: lower, or_equal: true, ignore_row_if: either_value_is_missing}
    meta:
      reason: upper is below lower
      detail: upper is "{upper}", which is below lower, "{lower}"

  - description: where can be decided
    type: expect_column_values_to_not_be_null
    kwargs: {column: in_study}
    meta:
      reason: where cannot be decided
      detail: where cannot be decided, because a cell that it needs is empty

  - description: year was not seen before
    type: expect_column_values_to_be_null
    kwargs: {column: seen_before}
    meta:
      reason: year was seen before
      detail: year is "{year}", which was seen before ({seen_before})
