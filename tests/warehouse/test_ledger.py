"""Randomly damaged files, against a ledger kept by plain Python as the damage is done."""

import random
from collections import Counter

import pytest

STUDY = """
max_invalid: 1
inputs:
  sets: {path: [a.csv, b.csv], covariates: {hpb: number}, where: year >= 2010}
  catches: {path: catches.csv, species: mako}
filters: [{name: shallow, keep: hpb < 10}]
areas: {north: lat > 0}
"""
DAMAGE = {
    "hooks": ["", "0", "-5", "1O0", "inf"],
    "year": ["", "20x1", "2011.5"],
    "lat": ["91", "north"],
    "hpb": ["deep"],
    "set_id": [""],
}


class File:
    """Lines as an editor counts them, with blank lines and notes that run over two."""

    def __init__(self, name, header, draw):
        self.name, self.draw = name, draw
        self.lines = [*["# a title"] * draw.randrange(3), header + ",note"]

    def add(self, *cells):
        self.lines += [""] if self.draw.random() < 0.1 else []
        place = (self.name, len(self.lines) + 1)
        self.lines += (",".join(cells) + self.draw.choice([",", ",ok", ',"two\nlines"'])).split("\n")
        return place


def damaged_study(draw):
    """The files, each row's stage by its input and place, and the catch of each used set."""
    files = [File(name, "set_id,year,hooks,lat,hpb", draw) for name in ("a.csv", "b.csv")]
    catches = File("catches.csv", "set_id,species,catch", draw)
    stages, caught, seen = {}, {}, []
    for number in range(400):
        file = files[number // 200]
        cells = {"set_id": f"s{number}", "year": "2015", "hooks": "900", "lat": "10", "hpb": "5"}
        stage = draw.choice(["used", "used", "area", "filter", "invalid", "where", "bad catch", "repeat"])
        # A row that leaves early also has what would remove it later.
        if stage != "used":
            cells["lat"] = draw.choice(["-10", ""])
        if stage not in ("used", "area"):
            cells["hpb"] = draw.choice(["15", ""])
        if stage == "invalid":
            cells[name] = draw.choice(DAMAGE[name := draw.choice(list(DAMAGE))])
        if stage == "where":
            cells |= {"year": "2001", "hooks": "0"}
        if stage == "repeat":
            cells["set_id"] = draw.choice(seen) if seen else ""
        elif cells["set_id"]:
            seen += [cells["set_id"]] if stage != "where" else []
            counts = [draw.randrange(5) for _ in range(draw.randrange(3))]
            for count in [*counts, *(["many"] if stage == "bad catch" else [])]:
                stages["catches", *catches.add(cells["set_id"], "mako", str(count))] = stage
            stages["catches", *catches.add(cells["set_id"], "tuna", "lots")] = "where"
        place = file.add(*cells.values())
        stages["sets", *place] = stage
        if stage == "used":
            caught[place] = sum(counts)
    stages["catches", *catches.add("no such set", "mako", "1")] = "invalid"
    stages = {row: "invalid" if stage in ("bad catch", "repeat") else stage for row, stage in stages.items()}
    return {file.name: "\n".join(file.lines) for file in (*files, catches)}, stages, caught


@pytest.mark.parametrize("seed", range(2))
def test_every_row_is_used_or_removed_once_at_its_own_line(build, seed):
    files, stages, caught = damaged_study(random.Random(seed))
    warehouse = build(STUDY, files)

    listed = warehouse.rows("select (input, file, line), stage from results.exclusions")
    assert sorted(listed) == sorted((row, stage) for row, stage in stages.items() if stage not in ("used", "where"))
    assert warehouse.by_key("select (file, line), catch from marts.sets") == caught
    counts = Counter((row[0], stage) for row, stage in stages.items()) + Counter((row[0], "read") for row in stages)
    assert warehouse.by_key("select (input, stage), sum(rows) from results.row_counts group by all") == counts
