"""Lets a command take a group of options as one dataclass."""

import functools
import inspect
from collections.abc import Callable, Iterable
from dataclasses import fields, is_dataclass
from typing import Any

from typer import Context


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer each dataclass parameter's fields as parameters of their own."""
    signature = inspect.signature(command)
    groups: dict[str, Any] = {}
    flat: list[inspect.Parameter] = []
    for name, parameter in signature.parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            flat += inspect.signature(groups[name]).parameters.values()
        else:
            flat.append(parameter)

    @functools.wraps(command)
    def gather(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        command(**values)

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in flat]
    gather.__signature__ = signature.replace(parameters=keywords)  # type: ignore[attr-defined]
    gather.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gather


def given_options(context: Context, groups: Iterable[object]) -> dict[str, Any]:
    """Those of the groups' options that the command line has, even at their default values."""
    values = {name: value for group in groups for name, value in vars(group).items()}
    origins = {name: context.get_parameter_source(name) for name in values}
    return {name: values[name] for name, by in origins.items() if by and by.name == "COMMANDLINE"}
