# SPDX-License-Identifier: GPL-3.0-or-later
"""Declares a setting once, as a dataclass field. Checks, flags and files derive from it."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import Field, dataclass, field, fields, replace
from functools import cache
from typing import Any, TypeVar

from ._arguments import choice, whole, within

_T = TypeVar("_T")
_Class = TypeVar("_Class", bound=type)
_USUAL_LIMITS = {int: (0, 2**31 - 1), float: (0, 1e13)}


@dataclass(frozen=True)
class Setting:
    """All that is known of one setting.

    Attributes:
        help: for its flag. In it and in `default_text`, {} stands for the default.
        unit: what the flag's help calls the value, where N, X or NAME would say too little.
        limits: the least and the most of a number, which otherwise may not be negative.
        choices: the names that are allowed.
        check: in place of those. It takes the name and a value, and returns the value.
        default_text: how the help gives the default. If empty, it adds nothing.
        flag: the flag's name, if that is not the setting's.
        group: the heading of its flag: "signal", "receiver", "channel" or "method".
        family: "ppm" or "ofdm", if only those schemes use it.
        pulse: "gaussian" or "rrc", if a sweep takes it only with that pulse.
        levels: those at which a sweep takes it, if they are not the usual ones.
        type: the field's annotation, which `declared` fills in.
    """

    default: Any
    help: str
    unit: str = ""
    limits: tuple[Any, Any] | None = None
    choices: Collection[str] = ()
    check: Callable[[str, Any], Any] | None = None
    default_text: str = "{}"
    flag: str = ""
    group: str = "signal"
    family: str = ""
    pulse: str = ""
    levels: tuple[str, ...] = ()
    type: Any = None

    def checked(self, name: str, value: Any) -> Any:
        if self.check:
            return self.check(name, value)
        if self.type is str:
            return str(choice(name, value, self.choices) if self.choices else value)
        if self.type is bool:
            if value not in (True, False):
                raise ValueError(f"{name} must be True or False, not {value!r}")
            return bool(value)
        limits = self.limits or _USUAL_LIMITS[self.type]
        return (
            whole(name, value, *limits)
            if self.type is int
            else within(name, value, *limits)
        )

    def described(self) -> str:
        """The help, with the default."""
        if self.type is bool:
            shown = "yes" if self.default else "no"
        else:
            shown = f"{self.default:g}" if self.type is float else str(self.default)
        ending = f" (default: {self.default_text})" if self.default_text else ""
        return f"{self.help}{ending}".replace("{}", shown).strip()


def setting(default: _T, help: str, **details: Any) -> _T:
    """A field of a dataclass. The details are attributes of Setting."""
    return field(default=default, metadata={Setting: Setting(default, help, **details)})


def like(owner: type, name: str, **changes: Any) -> Any:
    """A field that passes its value on to `owner`, which is the one to apply the limits."""
    unlimited = replace(declared(owner)[name], limits=None, choices=(), check=None)
    changed = replace(unlimited, **changes)
    return field(default=changed.default, metadata={Setting: changed})


def as_given(name: str, value: Any) -> Any:
    """The check for a value that is checked where it is used."""
    return value


def declared(owner: type) -> Mapping[str, Setting]:
    """A class's settings, in the order of its arguments."""
    return _declared(tuple(fields(owner)))


@cache
def _declared(entries: tuple[Field[Any], ...]) -> Mapping[str, Setting]:
    return {
        entry.name: replace(entry.metadata[Setting], type=entry.type)
        for entry in sorted(entries, key=lambda entry: entry.kw_only is True)
        if Setting in entry.metadata
    }


def check_settings(settings: Any) -> None:
    """For __post_init__: refuses a wrong value, and gives the others their types."""
    values = vars(settings)
    for name, declaration in declared(type(settings)).items():
        values[name] = declaration.checked(name, values[name])


def converted(source: Any, target: type[_T]) -> _T:
    """A `target` with every setting that it shares with `source`."""
    values = vars(source)
    return target(**{name: values[name] for name in declared(target) if name in values})


def with_keyword_help(owner: _Class) -> _Class:
    """Adds the keyword-only settings to the arguments that end a class's docstring."""
    text = owner.__doc__ or ""
    names = [entry.name for entry in fields(owner) if entry.kw_only]
    if names and (heading := re.search("^( *)Args:$", text, re.MULTILINE)):
        indent, known = heading[1] + "    ", declared(owner)
        added = "".join(f"{indent}{name}: {known[name].described()}.\n" for name in names)
        owner.__doc__ = f"{text.rstrip()}\n{added}"
    return owner
