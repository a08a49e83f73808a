"""Expand wildcards in file names, which the shells of Windows leave to each program."""

import glob
from collections.abc import Sequence

import click


def expanded(command: click.Command, words: Sequence[str]) -> list[str]:
    """Replace each argument that has `*` or `?` by the files that match it, if any do.

    An option's value, such as that of `--limits *`, stays as it is. Square brackets stand for themselves.
    """
    options = (parameter for parameter in command.params if isinstance(parameter, click.Option))
    take_values = {name for option in options if not (option.is_flag or option.count) for name in option.opts}
    result = []
    for before, word in zip(["", *words], words, strict=False):
        is_pattern = before not in take_values and not word.startswith("-") and ("*" in word or "?" in word)
        matches = sorted(glob.glob(word.replace("[", "[[]"))) if is_pattern else []
        result += matches or [word]
    return result
