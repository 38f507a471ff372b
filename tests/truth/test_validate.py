"""`make validate` on a few fleets."""

import runpy
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).resolve().parents[2] / "benchmarks"


@pytest.fixture
def validated(monkeypatch, capsys):
    """Runs the script, and gives each row's cells by their headings."""

    def run(arguments):
        monkeypatch.syspath_prepend(BENCHMARKS)
        monkeypatch.setattr("sys.argv", ["validate.py", "--jobs", "1", *arguments.split()])
        with pytest.raises(SystemExit):
            runpy.run_path(str(BENCHMARKS / "validate.py"), run_name="__main__")
        lines = [line for line in capsys.readouterr().out.splitlines() if line.startswith("| ")]
        headings, *rows = ([cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines)
        return {row[0]: dict(zip(headings, row, strict=True)) for row in rows}

    return run


def number(cell):
    return float(cell.split()[0].rstrip("%"))


def test_validation_finds_that_a_back_cast_misses_a_decline(validated):
    (row,) = validated("--only back_cast_of_a_decline --fleets 2 --replicates 30").values()
    assert -50 < number(row["Bias"]) < -25


def test_validation_tells_a_right_model_from_one_that_ignores_the_gear(validated):
    rows = validated("--only nb gear_ignored --fleets 5 --replicates 60")
    right, wrong = rows["nb"], rows["gear_ignored"]
    assert number(wrong["Bias"]) < -2.5 < -1.5 < number(right["Bias"]) < 1.5
    assert number(wrong["Own Wald"]) < 75 < min(number(right["Own Wald"]), number(right["Bootstrap"]))
    assert number(wrong["Warned of the cause"]) == 100
