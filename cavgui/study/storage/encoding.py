"""Frozen records to JSON values and back, checked against their type annotations.

Field names are part of the stored formats: a renamed field needs a migration.
"""

import math
import types
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from enum import StrEnum
from functools import cache
from pathlib import Path
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from cavgui.base.remedies import Remedy


def encode(value: object) -> Any:
    if type(value) in (float, int, str, types.NoneType):  # Nearly all are, so this comes first.
        return value
    if is_dataclass(value):
        return {field.name: encode(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Remedy):
        return value.name
    if isinstance(value, Mapping):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, frozenset):
        return sorted(map(encode, value))
    if isinstance(value, tuple | list):
        return [encode(item) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    return str(value) if isinstance(value, Path) else value


def decode(kind: Any, value: Any) -> Any:
    """The `kind` that `value` stands for. Raises `ValueError` or `TypeError` where it does not fit.

    A field that `value` lacks takes its default, which lets later releases add fields.
    """
    origin, options = get_origin(kind), get_args(kind)
    if origin in (Union, types.UnionType):
        if type(value) in options and type(value) is not float:
            return value
        if type(value) is float and float in options:
            return _plain(float, value)
        return decode(next(option for option in options if option is not type(None)), value)
    if origin in (tuple, frozenset) and isinstance(value, list):
        kinds = options[:1] * len(value) if origin is frozenset or options[-1] is ... else options
        return origin(decode(one, item) for one, item in zip(kinds, value, strict=True))
    if is_dataclass(kind) and isinstance(kind, type) and isinstance(value, dict):
        return kind(**{name: decode(one, value[name]) for name, one in _hints(kind).items() if name in value})
    if origin is Mapping and isinstance(value, dict):
        return {key: decode(options[1], item) for key, item in value.items()}
    if origin is Literal and value in options:
        return value
    return _plain(kind, value)


@cache
def _hints(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)


def _plain(kind: Any, value: Any) -> Any:
    if kind is float and type(value) in (int, float) and math.isfinite(value):
        return float(value)
    if kind is Remedy and value in Remedy.__members__:
        return Remedy[value]
    if isinstance(kind, type) and issubclass(kind, StrEnum):
        return kind(value)
    if kind is Path and isinstance(value, str):
        return Path(value)
    if kind in (int, str, bool) and type(value) is kind:
        return value
    raise ValueError(f"{value!r:.40} is not a valid {getattr(kind, '__name__', kind)}")
