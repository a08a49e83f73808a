"""`polysearch polyquad`."""

from typing import Any

import click

from polysearch.api.polyquad_actions import Polyquad
from polysearch.cli.under_launcher import Invocation
from polysearch.reading.files import about, read_bytes
from polysearch.reading.numbers.text_lines import decode
from polysearch.version import __version__
from polysearch.view.progress import Display

# polyquad's `bfloat` has this many digits.
_BFLOAT_DIGITS = 100


def _completed(token: str) -> str:
    """polyquad takes any unambiguous start of a long option's name."""
    names = [name[2:] for option in command.params for name in option.opts if name.startswith("--")]
    matches = [name for name in names if name.startswith(token)]
    return matches[0] if len(token) > 1 and len(matches) == 1 else token


def _required(given: dict[str, Any], *names: str) -> list[Any]:
    for name in names:
        if given[name] is None:
            raise click.UsageError(f"the option '--{name}' is required but missing")
    return [given[name] for name in names]


def _limits(text: str | None) -> list[int] | None:
    try:
        return None if text is None else [int(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise click.UsageError(f"--limits takes whole numbers, as in '1 4 0', not {text!r}") from None


def _digits(output_prec: int | None, dtype: str) -> int | None:
    if output_prec is not None and output_prec > 0:
        return output_prec
    return _BFLOAT_DIGITS if dtype == "bfloat" else None


@click.command("polyquad", context_settings={"token_normalize_func": _completed})
@click.argument("action", metavar="find|iterate|eval|expand")
@click.version_option(__version__, "-v", "--version", prog_name="polysearch")
@click.option("-V", "--verbose", is_flag=True, help="Show progress on standard error.")
@click.option("-s", "--shape", required=True, help="hex, pri, pyr, quad, tet or tri.")
@click.option(
    "-d",
    "--dtype",
    default="double",
    type=click.Choice(["double", "bfloat"]),
    help="bfloat means 100 digits.",
)
@click.option("-w", "--walltime", default=300.0, help="Seconds to search for.")
@click.option("-q", "--qdeg", required=True, type=int, help="The strength.")
@click.option("-m", "--maxfev", type=int, help="Accepted; a solve ends when it stalls.")
@click.option("-p", "--positive", is_flag=True, help="Only positive weights.")
@click.option("-P", "--output-prec", type=int, help="Significant digits.  [default: all]")
@click.option("-t", "--tol", type=float, help="Print only rules with a smaller residual.")
@click.option("-n", "--npts", type=int, help="find: the number of points.")
@click.option("-f", "--nprelim", type=int, help="find: accepted; effort always follows promise.")
@click.option("-b", "--two-phase", is_flag=True, help="find: accepted, likewise.")
@click.option("-L", "--limits", help="iterate: the most orbits of each type, 0 for no limit.")
@click.option("-l", "--lb", type=int, help="iterate: rules have more points than this.")
@click.option("-u", "--ub", type=int, help="iterate: rules have fewer points than this.")
@click.option("-r", "--refine", is_flag=True, help="eval: refine each rule.")
@click.option("-x", "--header", is_flag=True, help="expand: accepted; the header is always written.")
@click.option("--symmetry", default="full", hidden=True)  # only to say why there is no other
@click.pass_obj
def command(invocation: Invocation, action: str, **given: Any) -> None:
    """Run one of polyquad's actions, with its flags and its text on the standard streams."""
    if action not in ("find", "iterate", "eval", "expand"):
        raise click.UsageError(f"the action must be find, iterate, eval or expand, not {action!r}")
    polyquad = Polyquad(given["shape"], given["qdeg"], _digits(given["output_prec"], given["dtype"]))
    polyquad.check_symmetry(given["symmetry"])
    if action in ("eval", "expand"):
        with about("-"):
            text = decode(read_bytes("-"))
            texts = polyquad.eval(text, given["refine"]) if action == "eval" else polyquad.expand(text)
            answer = "".join(texts)
        click.echo(answer, nl=False)
        return
    with Display(quiet=not given["verbose"], errors=invocation.launcher_stderr) as display:
        search = {
            "walltime": given["walltime"],
            "tol": given["tol"],
            "comm": invocation.comm,
            "progress": display.update,
        }
        if action == "find":
            texts = polyquad.find(_required(given, "npts")[0], given["positive"], **search)
        else:
            lb, ub = _required(given, "lb", "ub")
            texts = polyquad.iterate(lb, ub, _limits(given["limits"]), **search)
        for text in texts:
            display.clear()
            click.echo(text, nl=False)
