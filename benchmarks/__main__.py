"""Runs the benchmarks and prints a Markdown table.

A benchmark is a module in this folder whose ``run()`` yields ``Result``s.
"""

import importlib
import os
import pkgutil
import platform
import sys
from importlib.metadata import version
from pathlib import Path

import click

NAMES = sorted(
    module.name
    for module in pkgutil.iter_modules([str(Path(__file__).parent)])
    if not module.name.startswith("_")
)
_LIBRARIES = ("numpy", "scipy", "numba", "mne-features", "antropy", "dtaidistance", "rapidfuzz")


@click.command(epilog=f"Benchmarks: {', '.join(NAMES)}.")
@click.argument("names", nargs=-1, type=click.Choice(NAMES), metavar="[NAME]...")
def main(names: tuple[str, ...]) -> None:
    """Run the named benchmarks, or all. Exits 1 if results disagree or a target is missed."""
    # Before NumPy is imported: a library's own threads would spoil "on one core".
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    click.echo(
        f"{_processor()}, {os.cpu_count()} cores; Python {platform.python_version()}, {libraries}\n"
    )
    click.echo("| work | compared with | ours | theirs | result | target | met |")
    click.echo("| --- | --- | --- | --- | --- | --- | --- |")
    missed = False
    for name in names or NAMES:
        for result in importlib.import_module(f"benchmarks.{name}").run():
            click.echo(result.row())
            missed |= not result.met
    sys.exit(int(missed))


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(models, platform.machine())


if __name__ == "__main__":
    main()
