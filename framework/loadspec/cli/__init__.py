"""The command line: parse, call, print."""

from loadspec.cli.live import app  # with the commands of both modules

__all__ = ["app", "main"]


def main() -> None:
    app(prog_name="loadspec")
