"""The command line: parse, call, print."""

import atexit
import gc

from loadspec.cli.live import app  # with the commands of both modules

__all__ = ["app", "main"]


def main() -> None:
    # Imports make millions of objects that live to the end, and sweeping them takes a tenth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    app(prog_name="loadspec")
