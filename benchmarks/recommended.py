"""The recommended model's backtest on ISO New England, as a whole command, beside a script of one mgcv GAM an hour.

It needs the real data, R with mgcv, and `reference/gam.R` beside the data folder.
"""

import shutil
import subprocess
import sys
from pathlib import Path

from measuring import ROOT, Bench, Row, timed


def rows(bench: Bench) -> list[Row]:
    data = Path(bench.data or "")
    if not ((reference := data.resolve().parent / "reference") / "gam.R").is_file() or not shutil.which("Rscript"):
        print("Skipped: this needs the real data, gam.R and R.")
        return []
    own = [sys.executable, "-m", "loadspec", "backtest", ROOT / "examples/new-england/recommended.yaml", "--data", data]
    own += ["--years", "2017-2019", "--train-years", "3", "--out", bench.scratch / "out"]
    peer = ["Rscript", reference / "gam.R", data / "benchmarks/isone/TOTAL.csv.gz", reference / "holidays.csv"]
    seconds = [
        timed(lambda command=command: subprocess.run(command, check=True, capture_output=True), repeats)[0]
        for command, repeats in ((own, 3), (peer, 1))
    ]
    return [Row("Three folds, seconds (peer: gam.R)", *seconds, 1 / 5)]
