import runpy
from pathlib import Path

import pytest

SCRIPT = Path(__file__).resolve().parents[2] / "benchmarks" / "validate.py"


def test_validation_tells_a_right_model_from_one_that_ignores_the_gear(monkeypatch, capsys):
    arguments = "--only gear gear_ignored --families nb --fleets 5 --replicates 60 --jobs 1"
    monkeypatch.setattr("sys.argv", ["validate.py", *arguments.split()])
    with pytest.raises(SystemExit):
        runpy.run_path(str(SCRIPT), run_name="__main__")
    rows = {row[1]: row for line in capsys.readouterr().out.splitlines() if len(row := f" {line}".split(" | ")) > 5}
    (wrong_bias, wrong_held), (bias, held) = (
        [float(cell.split()[0]) for cell in rows[name][5:7]] for name in ("gear_ignored", "gear")
    )
    assert wrong_bias < -2.5 < -1.5 < bias < 1.5
    assert wrong_held < 75 < held
