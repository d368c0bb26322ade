"""What the terminal shows: progress and findings on standard error, results on standard output."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from loadspec.base.findings import EstimationError, Finding, LoadspecError

if TYPE_CHECKING:
    from loadspec.outputs.digest import Digest


def progress(message: str) -> None:
    print(f"{message}...", file=sys.stderr, flush=True)


def show(findings: list[Finding], digests: list["Digest"], folder: Path | None) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    for finding in findings:
        print(finding, file=sys.stderr)
    console = Console(markup=False, emoji=False, highlight=False)
    for digest in digests:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        needed = 0
        for i, header in enumerate(digest.headers):
            cells = [row[i] for row in digest.rows]
            prose = any(cell.endswith(".") for cell in cells)
            least = max(map(len, [*header.split(), *(" ".join(cells).split() if prose else cells)]))
            table.add_column(header, justify="right" if i and not prose else "left", min_width=least)
            needed += least + 3
        for row in digest.rows:
            table.add_row(*row)
        console.print(f"\n{digest.title}", style="bold")
        # A table that is too wide runs over the edge, since cutting it would lose digits.
        Console(markup=False, emoji=False, highlight=False, width=max(console.width, needed)).print(table)
        if digest.note:
            console.print(digest.note)
    if folder:
        print(f"\nWrote {folder}. Open {folder / 'report.html'} for the report.")


@contextmanager
def guarded(debug: bool) -> Iterator[None]:
    """Turn a failure into its message and exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy console cannot show every name
    try:
        yield
    except MemoryError:
        print("there is not enough memory. Use fewer --workers, terms or years.", file=sys.stderr)
        raise typer.Exit(2) from None
    except Exception as error:
        if debug or isinstance(error, BrokenPipeError):
            raise
        if isinstance(error, LoadspecError):
            print(error, file=sys.stderr)
            raise typer.Exit(3 if isinstance(error, EstimationError) else 2) from None
        message = f"loadspec failed unexpectedly: {error!r}. Run it again with --debug, and report the traceback."
        print(message, file=sys.stderr)
        raise typer.Exit(1) from None
