from cavgui.report.content import Table, minus


def test_records_share_their_columns_and_an_empty_column_can_go():
    table = Table.of_records("T", [{"a": 1, "b": None}, {"c": 0, "a": 2}])
    assert table == Table("T", ("a", "b", "c"), ((1, None, None), (2, None, 0)))
    assert table.without_empty_columns() == Table("T", ("a", "c"), ((1, None), (2, 0)))


def test_columns_may_differ_in_length_and_share_a_header():
    assert Table.of_columns("T", [("n", [1]), ("n", [2, 3])]) == Table("T", ("n", "n"), ((1, 2), (None, 3)))


def test_only_a_zero_loses_its_minus_sign():
    assert minus("-0.00 to -0.001, -0 or -10") == "0.00 to −0.001, 0 or −10"
