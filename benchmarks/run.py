"""Speed and memory beside peers, measured in one run.

    python benchmarks/run.py [--data DIR] [SUITE ...]

With a data folder (or LOADSPEC_DATA) the models are the examples; without one they run on generated data. The exit
status is 1 if a target is missed.
"""

import argparse
import compileall
import json
import os
import platform
import sys
import tempfile
from contextlib import nullcontext
from importlib import import_module
from pathlib import Path

from measuring import ROOT, Bench, Row

from loadspec.base.executor import working

SUITES = ("aeso", "npcc", "pse", "similar_day", "reading", "recommended", "fleet")


def show(rows: list[Row]) -> bool:
    print(f"{'':52}{'loadspec':>10}{'peer':>10}{'ratio':>10}{'target':>10}")
    for name, own, peer, target in rows:
        ratio, limit = (f"1/{1 / value:.1f}" if value < 0.5 else f"{value:.2f}" for value in (own / peer, target))
        print(f"{name:52}{own:10.2f}{peer:10.2f}{ratio:>10}{limit:>10}  {'met' if own / peer <= target else 'MISSED'}")
    return all(own / peer <= target for _, own, peer, target in rows)


def main() -> None:
    parser = argparse.ArgumentParser(description="Speed and memory beside peers.")
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}; by default all")
    parser.add_argument("--data", default=os.environ.get("LOADSPEC_DATA"), help="the folder that holds alberta/")
    parser.add_argument("--job", nargs=4, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    data, met = arguments.data or None, True
    if arguments.job:
        suite, job, spec, scratch = arguments.job
        with nullcontext() if job == "peer" else working(None):
            print(json.dumps(getattr(import_module(suite), job)(spec, data, Path(scratch))))
        return
    compileall.compile_dir(ROOT / "framework", quiet=1)  # as an installation does
    print(f"{'Real' if data else 'Generated'} data; {os.cpu_count()} cores, Python {platform.python_version()}")
    for suite in arguments.suites or SUITES:
        print(f"\n{suite}")
        with tempfile.TemporaryDirectory() as scratch:
            met &= show(import_module(suite).rows(Bench(data, Path(scratch))))
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
