"""The command line: one module a command, each loaded only when it is run."""

import atexit
import gc
import importlib
import logging
import os
import sys
from typing import NoReturn

import click

from polysearch.jobs.launcher import is_first
from polysearch.jobs.signals import Interrupted
from polysearch.values.errors import PolysearchError
from polysearch.version import __version__

COMMANDS = {
    "find": "Search for rules with a given number of points (the default).",
    "minimize": "Search for the rule with the fewest points.",
    "campaign": "Work through a plan of many searches, and resume it.",
    "merge": "Join HDF5 files, without duplicates.",
    "show": "List what files hold, or show one rule.",
    "export": "Write a stored rule as a table or as source code.",
    "get": "Write the catalogue's best rule of a strength.",
    "refine": "Take a rule to many digits, or restore one from a few.",
    "verify": "Check or prove a rule, ours or anyone's.",
    "plot": "Draw a rule.",
    "report": "Write an HTML page to browse rules.",
    "polyquad": "Run polyquad's actions, with its flags and text.",
}
# Under a launcher these run on every rank, and the others on the first alone.
_PARALLEL = ("find", "minimize", "campaign", "polyquad")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name not in COMMANDS:
            import difflib

            close = difflib.get_close_matches(name, COMMANDS, n=1)
            ctx.fail(f"no such command {name!r}" + (f"; did you mean {close[0]}?" if close else ""))
        if name not in _PARALLEL and not is_first():
            ctx.exit()
        command: click.Command = importlib.import_module(f"polysearch.cli.{name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__, prog_name="polysearch")
def polysearch() -> None:
    """Find fully symmetric quadrature rules with positive weights and interior points.

    \b
      mpirun polysearch --domain pyramid --strength 4 --npts 10
      polysearch minimize --domain prism --strength 10 --walltime 30

    `polysearch COMMAND --help` lists a command's options.
    """


def _fail(message: str, status: int) -> NoReturn:
    """Only the first rank speaks or fails: a launcher would kill it, unheard, if another failed first."""
    if is_first():
        click.echo(f"polysearch: {message}", err=True)
    sys.exit(status if is_first() else 0)


def main(arguments: list[str] | None = None) -> NoReturn:
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    # Before numpy loads: idle BLAS threads would spin on the other ranks' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading numba makes a million objects that live to the end. Collecting among them, as they are made
    # and again at exit, would be a good part of a short search's time.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    if is_first():
        logging.basicConfig(format="polysearch: %(message)s")
        logging.getLogger("polysearch").setLevel(logging.INFO)
    default = ["find"] if arguments[0].startswith("-") and arguments[0] not in ("-h", "--help", "--version") else []
    try:
        status = polysearch.main([*default, *arguments], "polysearch", standalone_mode=False, obj=arguments)
    except click.UsageError as error:
        _fail(
            f"{error.format_message()} (see `{error.ctx.command_path if error.ctx else 'polysearch'} --help`)",
            2,
        )
    except PolysearchError as error:
        _fail(str(error), error.exit_status)
    except click.Abort as abort:  # click's name for KeyboardInterrupt
        number = abort.__cause__.signal if isinstance(abort.__cause__, Interrupted) else 2
        _fail(f"stopped by signal {number}", 128 + number)
    except MemoryError:
        _fail("out of memory", 1)
    sys.exit((status or 0) if is_first() else 0)
