# What makes a row of logbook coverage valid. The ledger gives the reason of the first rule that a row breaks.
# A rule on a column that the input lacks is skipped.
name: coverage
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

  # An empty coverage is valid: that year gets no estimate, and a warning.
  - description: coverage is not negative
    type: expect_column_values_to_be_between
    kwargs: {column: coverage, min_value: 0}
    meta:
      reason: coverage is negative
      detail: coverage is "{coverage}", which is negative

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
