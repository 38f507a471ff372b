"""What tests assert of findings: codes and values, never sentences."""

from contextlib import contextmanager

import pytest

from catchrate.errors import CatchrateError
from catchrate.findings import Finding, Reader


def findings_in(rows, code=None, **where):
    """Those of a table with a column `finding`, or of a warehouse's results.warnings. Each must be fit to word."""
    rows = rows.table("results.warnings").df() if hasattr(rows, "execute") else rows
    for column, value in where.items():
        rows = rows[rows[column] == value]
    found = [Finding.from_json(text) for text in rows["finding"].dropna()]
    assert all(Reader().message(finding) for finding in found)
    return [finding for finding in found if code in (None, finding.code)]


def codes_in(rows, **where):
    return [finding.code for finding in findings_in(rows, **where)]


@contextmanager
def refused(code, **values):
    """The block must raise an error that carries this finding, with these among its values."""
    with pytest.raises(CatchrateError) as caught:
        yield
    finding = caught.value.args[0]
    assert getattr(finding, "code", finding) == code
    assert {name: finding.values[name] for name in values} == values
    assert str(caught.value)
