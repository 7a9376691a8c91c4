"""Marks each program in a folder on this task: leave the factorial of n in f."""

import json
import math
import subprocess
import sys
from pathlib import Path
from typing import Any

CASES = [0, 1, 5, 30]


def run_all(files: list[Path], n: int) -> list[dict[str, Any]]:
    """One report for each file, in the same order. The limits end a program that never would."""
    limits = ["--fuel", "1000000", "--timeout", "10"]
    command = ["imp", "run", "--json", *limits, "--set", f"n={n},f=0", "--", *map(str, files)]
    # The exit code is that of the worst submission, so it is no reason to stop.
    ran = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, check=False)
    return [json.loads(line) for line in ran.stdout.splitlines()]


def fault(report: dict[str, Any], n: int) -> str:
    """What is wrong with a run, or nothing. Integers in a report are strings."""
    if report["status"] != "ok":
        return f"n = {n}: {report['error']['message']}"
    found, expected = report["store"].get("f"), str(math.factorial(n))
    return "" if found == expected else f"n = {n}: f is {found}, not {expected}"


def main(folder: Path) -> None:
    files = sorted(folder.glob("*.imp"))
    if not files:
        sys.exit(f"there are no .imp files in {folder}")
    reports = {n: run_all(files, n) for n in CASES}
    for index, file in enumerate(files):
        faults = [found for n in CASES if (found := fault(reports[n][index], n))]
        print(f"{file.name:16} {len(CASES) - len(faults)}/{len(CASES)}", *faults[:1], sep="  ")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: mark.py FOLDER")
    main(Path(sys.argv[1]))
