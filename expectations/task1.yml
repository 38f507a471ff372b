# What makes a row of Task 1 landings valid. The ledger gives the reason of the first rule that a row breaks.
# A rule on a column that the input lacks is skipped.
name: task1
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

  - description: tonnes is given
    type: expect_column_values_to_not_be_null
    kwargs: {column: tonnes}
    meta:
      reason: tonnes is empty

  - description: tonnes is not negative
    type: expect_column_values_to_be_between
    kwargs: {column: tonnes, min_value: 0}
    meta:
      reason: tonnes is negative
      detail: tonnes is "{tonnes}", which is negative

  - description: where can be decided
    type: expect_column_values_to_not_be_null
    kwargs: {column: in_study}
    meta:
      reason: where cannot be decided
      detail: where cannot be decided, because a cell that it needs is empty
