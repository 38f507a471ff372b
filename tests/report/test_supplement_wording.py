"""The supplement's tables show what bears on the study, and nothing that would puzzle its reader."""


def test_the_rule_on_where_is_listed_only_for_an_input_that_has_one(plain, awkward):
    rule = "whether the row is in the study"
    assert rule in awkward.text("html") and rule not in plain.text("html")
    assert "where can be decided" not in plain.text("html") + awkward.text("html")


def test_parts_are_named_only_where_a_model_has_two(plain, awkward):
    assert "count" not in plain.rows("table-influence")[0]
    assert awkward.rows("table-influence")[0][0] == "positive"


def test_a_filters_name_does_not_read_as_what_was_removed(awkward):
    assert "Failed the filter" in [row[1] for row in awkward.rows("table-ledger")]
