"""The ``ictalab`` command. Each subcommand is a module here that defines ``command``."""

import gc
import importlib
import pkgutil
import sys

import click
from pydantic import ValidationError

from ictal.errors import InputError, describe_invalid

BAD_INPUT = 2
INTERRUPTED = 130


def _command_name(module: str) -> str:
    return module.rstrip("_").replace("_", "-")


class _Commands(click.Group):
    """Imports a subcommand only when it is called, so that the light ones start quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        modules = pkgutil.iter_modules(__path__)
        return sorted(_command_name(m.name) for m in modules if not m.name.startswith("_"))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        for module in pkgutil.iter_modules(__path__):
            if _command_name(module.name) == cmd_name and not module.name.startswith("_"):
                command: click.Command = importlib.import_module(
                    f"{__name__}.{module.name}"
                ).command
                return command
        return None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="ictalab")
def ictalab() -> None:
    """Find epileptic seizures in EEG. For research only: this is not a medical device."""


def run(arguments: list[str]) -> int:
    """Run a command and return its exit status. Bad input is one line on standard error."""
    try:
        return ictalab.main(arguments, prog_name="ictalab", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        return 0
    except click.ClickException as error:
        problem = error.format_message()
    except InputError as error:
        problem = str(error)
    except ValidationError as error:
        problem = describe_invalid(error)
    except OSError as error:
        problem = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except click.Abort:
        return INTERRUPTED
    click.echo(f"ictalab: {' '.join(problem.split())}", err=True)
    return BAD_INPUT


def main() -> None:
    status = run(sys.argv[1:])
    gc.freeze()  # Collecting the science libraries' objects would add a second to the exit.
    sys.exit(status)
