"""How an option is declared, and what follows from that: its check, its flag, and its place in a signature."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, ParamSpec, TypeVar, get_args, get_origin

P = ParamSpec("P")
T = TypeVar("T")
R = TypeVar("R")

# From what to call the option in a message, its value, and the options (those before it checked), to the value
# in its one standard form. It raises InputError.
Check = Callable[[str, Any, Any], Any]


class Option(NamedTuple):
    """Annotates a field of a dataclass, to make it a flag and a key of plans as well as a keyword."""

    help: str
    metavar: str | None = None
    check: Check | None = None
    flags: tuple[str, ...] = ()  # if not the field's name with hyphens
    shown_default: str | None = None  # the default as it would be typed, if that differs
    in_plans: bool = True
    recorded: bool = True  # whether it is part of the command that a run records
    must_agree: bool = True  # whether ranks with different values were given different searches


class Declared(NamedTuple):
    """A field with its Option."""

    name: str
    type: Any
    default: Any
    option: Option

    @property
    def required(self) -> bool:
        return self.default is dataclasses.MISSING

    @property
    def flags(self) -> tuple[str, ...]:
        return self.option.flags or ("--" + self.name.replace("_", "-"),)

    @property
    def flag(self) -> str:
        return self.flags[-1]

    def check(self, options: Any, called: str) -> Any:
        """`options`, with this one checked and in its standard form."""
        value = getattr(options, self.name)
        left_out = value is None and self.default is None
        if left_out or self.option.check is None:
            return options
        checked = self.option.check(called, value, options)
        if type(checked) is type(value) and checked == value:
            return options
        return dataclasses.replace(options, **{self.name: checked})


def _declared(kind: type[Any]) -> tuple[Declared, ...]:
    found = []
    for field in dataclasses.fields(kind):
        if get_origin(field.type) is Annotated:
            plain_type, option = get_args(field.type)
            found.append(Declared(field.name, plain_type, field.default, option))
    return tuple(found)


# The options of a dataclass, in the order in which they are checked.
declared: Callable[..., tuple[Declared, ...]] = functools.cache(_declared)


def _without_option(parameter: inspect.Parameter) -> inspect.Parameter:
    if get_origin(parameter.annotation) is Annotated:
        return parameter.replace(annotation=get_args(parameter.annotation)[0])
    return parameter


def arguments_of(kind: Callable[P, T]) -> Callable[[Callable[[T], R]], Callable[P, R]]:
    """Turn a function of one dataclass into a function of its fields, for callers, `help` and type checkers."""

    def decorate(function: Callable[[T], R]) -> Callable[P, R]:
        parameters = [_without_option(parameter) for parameter in inspect.signature(kind).parameters.values()]
        signature = inspect.signature(function).replace(parameters=parameters)

        @functools.wraps(function)
        def spread(*args: P.args, **kwargs: P.kwargs) -> R:
            try:
                signature.bind(*args, **kwargs)
            except TypeError as error:
                raise TypeError(f"{function.__name__}() {error}") from None
            return function(kind(*args, **kwargs))

        spread.__signature__ = signature  # type: ignore[attr-defined]
        spread.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        spread.__annotations__["return"] = signature.return_annotation
        return spread

    return decorate
