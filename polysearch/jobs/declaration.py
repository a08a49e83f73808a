"""Declare a search's option once, and derive its check, its command-line flag and its keyword argument."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, ParamSpec, TypeVar, get_args, get_origin

P = ParamSpec("P")
T = TypeVar("T")
R = TypeVar("R")

# check(name for messages, value, options) returns the value in standard form, such as 900.0 for "15m", or raises
# InputError. In `options`, the fields declared before this one are checked already.
Check = Callable[[str, Any, Any], Any]


class Option(NamedTuple):
    """In `Annotated[int, Option(...)]`, makes a dataclass field a command-line flag and a key of campaign plans."""

    help: str
    metavar: str | None = None
    check: Check | None = None
    flags: tuple[str, ...] = ()  # by default, max_rules gets --max-rules
    shown_default: str | None = None  # the default as it would be typed, if that differs
    in_plans: bool = True
    recorded: bool = True  # whether it is part of the command that a run records
    must_agree: bool = True  # whether all ranks must be given the same value


class Declared(NamedTuple):
    """A dataclass field together with its Option."""

    name: str
    type: Any
    default: Any
    option: Option
    flags: tuple[str, ...]
    flag: str  # the long one

    @property
    def required(self) -> bool:
        return self.default is dataclasses.MISSING

    def check(self, options: Any, called: str) -> Any:
        """Return `options` with this field checked and in standard form. Errors name the field as `called`."""
        value = getattr(options, self.name)
        left_out = value is None and self.default is None
        if left_out or self.option.check is None:
            return options
        checked = self.option.check(called, value, options)
        if type(checked) is type(value) and checked == value:
            return options
        changed = object.__new__(type(options))  # `dataclasses.replace` would set each field in turn, which is slow
        vars(changed).update(vars(options), **{self.name: checked})
        return changed


def _declared(kind: type[Any]) -> tuple[Declared, ...]:
    found = []
    for field in dataclasses.fields(kind):
        if get_origin(field.type) is Annotated:
            plain_type, option = get_args(field.type)
            flags = option.flags or ("--" + field.name.replace("_", "-"),)
            found.append(Declared(field.name, plain_type, field.default, option, flags, flags[-1]))
    return tuple(found)


# The options of a dataclass, in the order in which they are checked.
declared: Callable[..., tuple[Declared, ...]] = functools.cache(_declared)


def _without_option(parameter: inspect.Parameter) -> inspect.Parameter:
    if get_origin(parameter.annotation) is Annotated:
        return parameter.replace(annotation=get_args(parameter.annotation)[0])
    return parameter


def _check_call(name: str, signature: inspect.Signature, args: Any, kwargs: Any) -> None:
    """Raise a TypeError that names the function, if these arguments do not fit its signature."""
    try:
        signature.bind(*args, **kwargs)
    except TypeError as error:
        raise TypeError(f"{name}() {error}") from None


def arguments_of(kind: Callable[P, T]) -> Callable[[Callable[[T], R]], Callable[P, R]]:
    """A decorator that turns `f(options: kind)` into `f(field1, field2, ...)`, also for `help` and type checkers."""

    def decorate(function: Callable[[T], R]) -> Callable[P, R]:
        parameters = [_without_option(parameter) for parameter in inspect.signature(kind).parameters.values()]
        signature = inspect.signature(function).replace(parameters=parameters)

        @functools.wraps(function)
        def spread(*args: P.args, **kwargs: P.kwargs) -> R:
            try:
                options = kind(*args, **kwargs)
            except TypeError:
                _check_call(function.__name__, signature, args, kwargs)
                raise
            return function(options)

        spread.__signature__ = signature  # type: ignore[attr-defined]
        spread.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        spread.__annotations__["return"] = signature.return_annotation
        return spread

    return decorate
