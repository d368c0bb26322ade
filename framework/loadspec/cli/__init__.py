"""The command line: parse, call, print."""

from loadspec.cli.commands import app


def main() -> None:
    app(prog_name="loadspec")
