# What makes a row of a long table of catches valid. The ledger gives the reason of the first rule that a row breaks.
# A rule on a column that the input lacks is skipped.
name: catches
expectations:
  - description: every cell can be read
    type: expect_column_values_to_be_null
    kwargs: {column: unreadable}
    meta:
      reason: "{unreadable_column} cannot be read"
      detail: "{unreadable}"

  - description: set_id is given
    type: expect_column_values_to_not_be_null
    kwargs: {column: set_id}
    meta:
      reason: set_id is empty

  - description: catch is given
    type: expect_column_values_to_not_be_null
    kwargs: {column: catch}
    meta:
      reason: catch is empty
      detail: "catch is empty (if an empty cell means no catch, give this input empty_catch: zero)"

  - description: catch is not negative
    type: expect_column_values_to_be_between
    kwargs: {column: catch, min_value: 0}
    meta:
      reason: catch is negative
      detail: catch is "{catch}", which is negative

  - description: where can be decided
    type: expect_column_values_to_not_be_null
    kwargs: {column: in_study}
    meta:
      reason: where cannot be decided
      detail: where cannot be decided, because a cell that it needs is empty

  - description: the row has a set
    type: expect_column_values_to_not_be_null
    kwargs: {column: its_set}
    meta:
      reason: no set has its set_id
      detail: set_id is "{set_id}", which no set has
      # A table of catches often covers more trips or years than the sets do, and these rows change no set's catch.
      tolerated: true
