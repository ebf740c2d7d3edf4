"""Options that one function takes and its sibling cannot."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_NEUTRAL: dict[str, Any] = {"mass": 0, "convention": "ito"}  # what asks for nothing, besides None


def declining(reasons: Mapping[str, str]) -> Callable[[Function], Function]:
    """Answer those of these options that the function lacks with the reason, not a TypeError."""

    def decorate(function: Function) -> Function:
        declined = reasons.keys() - inspect.signature(function).parameters.keys()

        @wraps(function)
        def checked(*arguments: Any, **options: Any) -> Any:
            for name in sorted(declined & options.keys()):
                value = options.pop(name)
                if value is not None and not np.array_equal(value, _NEUTRAL.get(name, [])):
                    raise ValueError(f"{function.__name__} takes no {name}: {reasons[name]}")
            return function(*arguments, **options)

        return cast(Function, checked)

    return decorate
