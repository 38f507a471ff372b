# What makes a measured length valid. The ledger gives the reason of the first rule that a row breaks.
# A rule on a column that the input lacks is skipped.
name: lengths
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

  - description: length is given
    type: expect_column_values_to_not_be_null
    kwargs: {column: length}
    meta:
      reason: length is empty

  - description: length is above 0
    type: expect_column_values_to_be_between
    kwargs: {column: length, min_value: 0, strict_min: true}
    meta:
      reason: length is not above 0
      detail: length is "{length}", which is not above 0

  - description: where can be decided
    type: expect_column_values_to_not_be_null
    kwargs: {column: in_study}
    meta:
      reason: where cannot be decided
      detail: where cannot be decided, because a cell that it needs is empty

  # This applies where catch.weight.convert has a line for each kind of length.
  - description: the kind of length has a conversion
    type: expect_column_values_to_not_be_null
    kwargs: {column: conversion}
    meta:
      reason: its kind has no conversion
      detail: kind is "{kind}", for which catch.weight.convert has no line
