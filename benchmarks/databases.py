"""Time and memory of loading a million sets from PostgreSQL, beside the same sets in a CSV file. Needs Linux or macOS.

    .ci/with-postgresql python benchmarks/databases.py

The time is that of the whole command `run --until load`, so it includes the fetching and the server's own work.
The exit status is 1 if a target is missed.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from time import perf_counter

from scale import target, write_sets

STUDY = "inputs:\n  sets: {{{source}, covariates: {{hpb: number, sst: number}}}}\n"
SOURCES = {"CSV": "path: sets.csv", "PostgreSQL": "database: benchmark, table: benchmark_sets"}
TYPES = {"BIGINT": "integer", "DOUBLE": "numeric", "DATE": "date", "VARCHAR": "text"}  # numeric is the slowest to read


def store(path: Path, sets: int, url: str) -> int:
    """Write the file, and copy it to a table with no key, which the server must sort. Returns the number of columns."""
    import duckdb
    import psycopg

    write_sets(path, {"sets": sets})
    columns = [
        f'"{name}" {TYPES[kind]}'
        for name, kind, *_ in duckdb.execute("describe from read_csv(?)", [str(path)]).fetchall()
    ]
    with psycopg.connect(url) as db:
        db.execute(f"create table benchmark_sets ({', '.join(columns)})")
        with db.cursor().copy("copy benchmark_sets from stdin (format csv, header)") as copy:
            copy.write(path.read_bytes())
    return len(columns)


def measure(folder: Path, name: str, url: str) -> dict[str, float]:
    study = folder / f"{name}.yml"
    study.write_text(STUDY.format(source=SOURCES[name]), encoding="utf-8")
    command = [sys.executable, "-m", "catchrate", "run", study, "--until", "load", "--out", folder / name]
    began = perf_counter()
    process = subprocess.Popen(command, env=os.environ | {"CATCHRATE_DATABASE_BENCHMARK": url})
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"The run from {name} failed.")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    return {"seconds": perf_counter() - began, "CPU": usage.ru_utime + usage.ru_stime, "GB": peak}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sets", type=int, default=1_000_000)
    sets = parser.parse_args().sets
    if not (url := os.environ.get("CATCHRATE_TEST_POSTGRESQL")):
        parser.error("it needs the new server that .ci/with-postgresql starts.")
    with tempfile.TemporaryDirectory() as scratch:
        # A child starts with its parent's peak memory, so this process must stay small.
        with ProcessPoolExecutor(1) as pool:
            width = pool.submit(store, Path(scratch, "sets.csv"), sets, url).result()
        runs = {name: measure(Path(scratch), name, url) for name in SOURCES}
    print(f"{sets:,} sets of {width} columns:")
    for name, run in runs.items():
        print(f"{name:>10}: {run['seconds']:.1f} s, {run['CPU']:.1f} s of catchrate's CPU, {run['GB']:.2f} GB")
    file, server = runs.values()
    met = [
        target("Time from PostgreSQL, as a ratio", server["seconds"] / file["seconds"], 2),
        target("Memory from PostgreSQL, as a ratio", server["GB"] / file["GB"], 1),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
