"""The command line. Each command has its own module, which is imported only when the command is run."""

import atexit
import contextlib
import gc
import importlib
import logging
import os
import signal
import sys
from collections.abc import Iterator
from typing import Any, NoReturn

import click

from polysearch.cli import standard_streams, wildcards
from polysearch.cli.under_launcher import Invocation
from polysearch.jobs.signals import Interrupted
from polysearch.values.errors import InputError, PolysearchError
from polysearch.version import __version__

COMMANDS = {
    "find": "Search for rules with a given number of points (the default).",
    "minimize": "Search for the rule with the fewest points.",
    "lump": "Search for a mass-lumped element of a given degree.",
    "solution-points": "Search for a strong rule whose points interpolate.",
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
_OWN_FLAGS = ("-h", "--help", "--version")
# Imports make many objects that live until exit. Garbage collection would scan them repeatedly, and again at exit,
# which takes a large part of a short search's time.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def _refuse_second_domain(command: click.Command, arguments: list[str]) -> None:
    """click lets an option's last value replace the others, and a job would silently do a part of what was asked."""
    parser = command.make_parser(click.Context(command, resilient_parsing=True, **command.context_settings))
    *_, given = parser.parse_args(list(arguments))
    domains = [option for option in given if not option.multiple and {"--domain", "--shape"} & set(option.opts)]
    if len(domains) > 1:
        raise InputError(
            f"{command.name} takes one {domains[0].opts[-1]}, and was given {len(domains)}: run it once for each. "
            "`get` writes several domains to one file, and a `campaign` searches several"
        )


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name not in COMMANDS:
            import difflib  # deferred: it is needed only after a mistake

            message = f"no such command {name!r}"
            if close := difflib.get_close_matches(name, COMMANDS, n=1):
                message += f"; did you mean {close[0]}?"
            ctx.fail(message)
        command: click.Command = importlib.import_module(f"polysearch.cli.{name.replace('-', '_')}").command
        return command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name, command, arguments = super().resolve_command(ctx, args)
        if command and sys.platform == "win32":
            arguments = wildcards.expanded(command, arguments)
        if command:
            _refuse_second_domain(command, arguments)
        return name, command, arguments

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # from `-o /dev/stdout` or a named pipe; click would make it status 1
            raise standard_streams.ReaderGoneError from None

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


@contextlib.contextmanager
def _showing_the_log(invocation: Invocation) -> Iterator[None]:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("polysearch: %(message)s"))
    handler.addFilter(lambda _record: invocation.shows_log)
    root, ours = logging.getLogger(), logging.getLogger("polysearch")
    level = ours.level
    root.addHandler(handler)
    ours.setLevel(logging.INFO)
    try:
        yield
    finally:
        root.removeHandler(handler)
        ours.setLevel(level)


def _with_command(arguments: list[str]) -> list[str]:
    """Insert the default command: `--domain tri` becomes `find --domain tri`."""
    if not arguments:
        return ["--help"]
    if arguments[0].startswith("-") and arguments[0] not in _OWN_FLAGS:
        return ["find", *arguments]
    return arguments


def _stopped(cause: BaseException | None) -> tuple[int, str]:
    number = cause.signal if isinstance(cause, Interrupted) else int(signal.SIGINT)
    return standard_streams.SIGNALLED + number, f"stopped by signal {number}"


def _run(invocation: Invocation) -> tuple[int, str]:
    """Run the command. Return the exit status, and the error message or ""."""
    words = _with_command(invocation.arguments)
    try:
        invocation.detect_launcher(words)
        status = polysearch.main(words, "polysearch", standalone_mode=False, obj=invocation)
        sys.stdout.flush()
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "polysearch"
        return InputError.exit_status, f"{error.format_message()} (see `{command} --help`)"
    except PolysearchError as error:
        return error.exit_status, str(error)
    except click.Abort as abort:  # click's name for KeyboardInterrupt
        return _stopped(abort.__cause__)
    except KeyboardInterrupt as interrupt:
        return _stopped(interrupt)
    except MemoryError:
        return PolysearchError.exit_status, "out of memory"
    return status or 0, ""


def main(arguments: list[str] | None = None) -> NoReturn:
    # Before numpy loads: idle BLAS threads would spin on the other ranks' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")  # Apple's Accelerate
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    standard_streams.guard()
    invocation = Invocation(list(sys.argv[1:] if arguments is None else arguments))
    with _showing_the_log(invocation):
        status, message = _run(invocation)
    if status:
        with contextlib.suppress(PolysearchError):  # the first failure is the one to report
            sys.stdout.flush()
        invocation.fail(message)
    invocation.exit(status)
