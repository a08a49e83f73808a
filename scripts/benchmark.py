"""The benchmark behind docs/performance.md. Run it from a clone, with every core idle.

scripts/run python scripts/benchmark.py all --polyquad PATH --gen-quad PATH
"""

import secrets
import tempfile
from collections.abc import Callable
from pathlib import Path

import click
from benchmarks import checkpoints, commands, equal_count, fewest, first_rule, large_rules, scaling
from benchmarks.engines import engines

PARTS = (
    "first-rule",
    "unseen",
    "high-strength",
    "large-any",
    "ranks",
    "cluster",
    "best-known",
    "any-symmetry",
    "no-symmetry",
    "equal-count",
    "four-dimensions",
    "commands",
    "checkpoints",
)
_PROGRAM = click.Path(exists=True, dir_okay=False, executable=True, resolve_path=True)


@click.command(help=__doc__, context_settings={"show_default": True})
@click.argument("parts", nargs=-1, required=True, type=click.Choice(["all", *PARTS]))
@click.option("--polyquad", type=_PROGRAM, help="A polyquad binary, built without MPI.")
@click.option("--gen-quad", type=_PROGRAM, help="A program that calls gen-quad, as docs/performance.md describes.")
@click.option("--rules", default=20, type=click.IntRange(1), help="first-rule: the least that polyquad must find.")
@click.option("--repeats", default=2, type=click.IntRange(1), help="high-strength, large-any: runs of a case.")
@click.option("--seed", type=click.IntRange(0), help="The first of our seeds.  [default: a new one]")
def main(
    parts: tuple[str, ...], polyquad: str | None, gen_quad: str | None, rules: int, repeats: int, seed: int | None
) -> None:
    parts = PARTS if "all" in parts else parts
    if "first-rule" in parts and not polyquad:
        raise click.UsageError("first-rule needs --polyquad")
    if {"equal-count", "four-dimensions"} & set(parts) and not gen_quad:
        raise click.UsageError("equal-count and four-dimensions need --gen-quad")
    first = secrets.randbelow(10**9) if seed is None else seed
    print(f"Seeds from {first}.")

    def seeds(count: int) -> range:
        return range(first, first + count)

    with tempfile.TemporaryDirectory() as folder:
        ours, baseline = engines(Path(folder))
        actions: dict[str, Callable[[], None]] = {
            "first-rule": lambda: first_rule.beside_polyquad(ours, baseline, str(polyquad), rules, seeds(100)),
            "unseen": lambda: first_rule.beside_baseline(ours, baseline, seeds(40)),
            "high-strength": lambda: large_rules.full_symmetry(ours, baseline, seeds(repeats)),
            "large-any": lambda: large_rules.any_symmetry(ours, baseline, seeds(repeats)),
            "cluster": lambda: scaling.run(ours, seeds(16)),
            "ranks": lambda: fewest.two_ranks(ours, seeds(48)),
            "best-known": lambda: fewest.best_known(ours, seeds(3), "full"),
            "any-symmetry": lambda: fewest.best_known(ours, seeds(3), "any"),
            "no-symmetry": lambda: fewest.no_symmetry(ours, seeds(1)),
            "equal-count": lambda: equal_count.beside_gen_quad(ours, baseline, str(gen_quad), seeds(30)),
            "four-dimensions": lambda: equal_count.beside_gen_quad(
                ours, None, str(gen_quad), seeds(12), equal_count.SPACE_TIME_CASES
            ),
            "commands": lambda: commands.run(ours, baseline),
            "checkpoints": lambda: checkpoints.run(ours, first),
        }
        for part in parts:
            print(f"\n## {part}\n", flush=True)
            actions[part]()


if __name__ == "__main__":
    main()
