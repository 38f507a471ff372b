import gzip

import pytest

from catchrate.errors import DataError
from catchrate.load.readers import formats
from catchrate.load.readers.table import MAX_COLUMNS


def test_a_small_file_that_unpacks_without_end_is_refused(load_sets, monkeypatch):
    monkeypatch.setattr(formats, "BLOCK", 2**14)
    with pytest.raises(DataError, match="500 times a compressed file's size"):
        load_sets(gzip.compress(b"year,hooks,catch\n" + b"\n" * 10**7))


def test_a_file_with_no_line_ends_is_refused(load_sets):
    with pytest.raises(DataError, match="a line of over 2 MB"):
        load_sets(b"a," * formats.BLOCK)


def test_too_many_columns_are_refused(load_sets):
    with pytest.raises(DataError, match="2,003 columns, over the limit of 2,000"):
        load_sets("year,hooks,catch" + ",x" * MAX_COLUMNS + "\n2005,1,1" + ",1" * MAX_COLUMNS)
