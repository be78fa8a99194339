"""`python -m arcwatch` is the `arcwatch` command."""

from arcwatch.monitor.cli import main

main(prog_name="arcwatch")
