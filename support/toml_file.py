"""TOML files checked against a schema: settings, scenarios and plans."""

import os
import re
import tomllib
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from support.errors import ShiftrelayError
from support.key_hints import key_hint, unit_advice
from support.text import read_text

# Slips that make a line invalid TOML, the likeliest first.
_HINTS: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (r"^(?:```|~~~)", "take out the lines that fence the text in a page or a chat"),
    (r"[“”„‘’«»]", 'use straight quotes (")'),
    (r"[＝，．［］：]", "use plain = , . [ ] and not their full-width forms"),
    (r'"[^"]*\\', "write a Windows path with / or in 'single quotes'"),
    (r"ratio\s*=\s*\d[^\"']*[/:]", 'put the ratio in quotes, as in "1200/5" or "400kV/100V"'),
    (r"=\s*([-+]?\d+(?:,\d+)+(?:\.\d+)?)", lambda found: comma_advice(found[1])),
    (r"=\s*[-+]?\d{1,3}(?:[ '.]\d{3})+\s*$", "write the number without a separator between its thousands"),
    (r"=\s*[-+]?[\d.]+\s*(?:[∠<@]|[-+]\s*j|[-+]\s*[\d.]+\s*[ji])", "give each of the two parts its own key"),
    (r"=\s*[-+]?[\d.]+\s*[-+*/×:^]\s*[\d(√s]", "work this out, and write the result"),
    (r"=\s*[−–]", "write the minus sign as -"),
    (r"=\s*[-+]?(?:\.\d|\d+\.(?!\d))", "a decimal point needs a digit on both sides"),
    (r"=\s*[-+]?0\d", "a number may not begin with 0"),
    (
        r"(\w*)\s*=\s*[-+]?[\d.]+(?:[eE][-+]?\d+)?\s*([^\d\s.#eE].*)",
        lambda found: unit_advice(found[1], found[2]),
    ),
    (r"=\s*(?i:true|false|yes|no|on|off)\s*(?:#|$)", "write true or false, in small letters"),
    (r"=\s*[^\W\d]", "put text in quotes"),
    (r"^\s*(?:;|//)", "a comment begins with #"),
    (r"^\s*\w+\s*:", "write key = value"),
)
_EXPECTED = {
    "float_type": "a number",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list in [ ]",
    "tuple_type": "a list in [ ]",
    "model_type": "a table",
    "model_attributes_type": "a table",
    "dict_type": "a table",
    "finite_number": "a finite number",
}
_BOUNDS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}
_DEEPEST = 6  # no file nests its tables and lists deeper, and a list that holds itself must end
_LISTED = 5  # mistakes named in one message


class Table(BaseModel):
    """A TOML table: no unknown keys, no conversion between types, no NaN. Its words may be in any case."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _spell_words(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        return data | {key: _spelt(data[key], words) for key, words in _words(cls).items() if key in data}


def _folded(word: str) -> str:
    return re.sub(r"[- ]", "_", unicodedata.normalize("NFKC", word).strip().casefold())


@cache
def _words(table: type[Table]) -> dict[str, dict[str, str]]:
    """For each key that takes one of some words, those words by their folded form."""

    def within(annotation: object) -> Iterator[object]:
        yield annotation
        for argument in get_args(annotation):
            yield from within(argument)

    found = {key: list(within(annotation)) for key, annotation in _keys(table).items()}
    words = {key: {_folded(w): w for w in parts if isinstance(w, str)} for key, parts in found.items()}
    return {key: words[key] for key, parts in found.items() if words[key] and str not in parts}


def _spelt(value: object, words: Mapping[str, str]) -> object:
    if isinstance(value, list):
        return [words.get(_folded(item), item) if isinstance(item, str) else item for item in value]
    return words.get(_folded(value), value) if isinstance(value, str) else value


T = TypeVar("T", bound=Table)


def load_table(path: Path, schema: type[T], error: type[ShiftrelayError]) -> T:
    return parse_table(read_toml(path, error), schema, error, str(path))


def read_toml(path: Path, error: type[ShiftrelayError]) -> dict[str, Any]:
    return parse_toml(read_text(path, error), path, error)


def parse_toml(text: str, path: Path, error: type[ShiftrelayError]) -> dict[str, Any]:
    if "\x00" in text:
        raise error(f"{path}: this is not a text file")
    # Text pasted from a page or a mail has no-break spaces; those inside quotes are kept.
    text = re.sub(r"(\"[^\"\n]*\"|'[^'\n]*')|[\xa0\u3000\u200b\ufeff]", lambda match: match[1] or " ", text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as cause:
        if path.suffix.lower() in (".cfg", ".dat", ".cff", ".csv"):
            raise error(f"{path}: this looks like a record, and a TOML file is needed here") from None
        raise error(f"{path}{_syntax_error(str(cause), text)}") from None
    except (RecursionError, ValueError):
        raise error(f"{path}: a value is nested too deeply, or has too many digits") from None


def plain(value: Any, keys_of: Callable[[Table], Any] = Table.model_dump, depth: int = 0) -> Any:
    """A copy in the types that a TOML file gives, from those that a program has: tuples, paths, numpy's."""
    if depth > _DEEPEST:
        return value
    if isinstance(value, Table):
        return keys_of(value)
    if isinstance(value, Mapping):
        return {str(key): plain(inner, keys_of, depth + 1) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [plain(inner, keys_of, depth + 1) for inner in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if type(value).__module__ == "numpy" and hasattr(value, "tolist") else value


def parse_table(data: Mapping[str, Any], schema: type[T], error: type[ShiftrelayError], where: str) -> T:
    """Check what a TOML file held. `where` begins every message."""
    _refuse_newer(data.get("version"), schema, error, where)
    try:
        return schema.model_validate(dict(data))
    except ValidationError as cause:
        raise error(f"{where}: {describe(cause, data, schema)}") from None
    except ShiftrelayError as cause:
        raise error(f"{where}: {cause}") from None


def describe(cause: ValidationError, data: Mapping[str, Any], schema: type[Table]) -> str:
    """pydantic's findings in the words of a TOML file."""
    problems = _problems(cause.errors(), data, schema)
    more = [f"and {len(problems) - _LISTED} more"] if len(problems) > _LISTED else []
    return "; ".join(problems[:_LISTED] + more)


def _syntax_error(message: str, text: str) -> str:
    lines = text.rstrip("\n").split("\n")
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", message)
    number = min(int(place[1]), len(lines)) if place and place[1] else len(lines)
    line = lines[number - 1].strip()[:200]
    cause = message[: place.start()] if place else message
    if "overwrite" in cause:
        cause = "this is given twice"
    elif "twice" in cause:
        cause = "this table is given twice; one that repeats is written in double brackets, as [[name]]"
    else:
        code = re.sub(r"\s#.*", "", line)
        cause = cause[:1].lower() + cause[1:]
        for pattern, hint in _HINTS:
            if found := re.search(pattern, code):
                cause = hint if isinstance(hint, str) else hint(found)
                break
    return f", line {number}: `{line[:80]}`: {cause}"


def comma_advice(number: str) -> str:
    """A comma is a decimal point in one country, and parts the thousands in another."""
    if not re.fullmatch(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?", number):
        return "write a decimal point, not a comma"
    whole, decimal = number.replace(",", ""), number.replace(",", ".")
    if decimal.count(".") > 1:
        return f"write {whole}, without commas"
    return f"write {whole} if the comma parts the thousands, or {decimal} if it is a decimal point"


def _refuse_newer(version: object, schema: type[Table], error: type[ShiftrelayError], where: str) -> None:
    field = schema.model_fields.get("version")
    known = max(get_args(field.annotation)) if field and get_origin(field.annotation) is Literal else 1
    if isinstance(version, int) and version > known:
        raise error(
            f"{where}: this is a version {version} file, and this shiftrelay reads up to {known}; upgrade it"
        )


def _problems(errors: Sequence[ErrorDetails], data: Mapping[str, Any], schema: type[Table]) -> list[str]:
    """One phrase for each place. A value that fits no member of a union has an error for each."""
    places: dict[tuple[int | str, ...], list[ErrorDetails]] = {}
    for details in errors:
        places.setdefault(_path_in(data, details), []).append(details)
    unknown = {path[:-1] for path, found in places.items() if found[0]["type"] == "extra_forbidden"}
    problems = []
    for path, found in places.items():
        if any(len(other) > len(path) and other[: len(path)] == path for other in list(places)[:50]):
            continue  # the member that fits best has its error further in
        if found[0]["type"] == "extra_forbidden":
            problems.append(_unknown_key(path, schema))
        elif found[0]["type"] == "missing":
            if not any(
                path[: len(table)] == table for table in unknown
            ):  # else probably misspelt or misplaced
                problems.append(f"{_place(path, schema)} is missing")
        else:
            problems.append(f"{_place(path, schema)}{_cause(found, path, schema)}".lstrip(": "))
    return problems


def _path_in(data: object, details: ErrorDetails) -> tuple[int | str, ...]:
    """The keys and indices of an error's place, without pydantic's names for the members of a union."""
    path = []
    for step in details["loc"]:
        if (isinstance(data, Mapping) and step in data) or (isinstance(data, list) and isinstance(step, int)):
            path.append(step)
            data = data[step] if isinstance(data, Mapping) else data[min(int(step), len(data) - 1)]
    return (*path, details["loc"][-1]) if details["type"] == "missing" else tuple(path)


def _place(path: tuple[int | str, ...], schema: type[Table]) -> str:
    words = [f"number {step + 1}" if isinstance(step, int) else step for step in path]
    if path and _tables_at(path[:1], schema):
        words[0] = f"[[{path[0]}]]" if _repeats(path[0], schema) else f"[{path[0]}]"
    if len(path) > 2 and isinstance(path[1], int):
        words[1] += ","
    return " ".join(words)


def _cause(found: Sequence[ErrorDetails], path: tuple[int | str, ...], schema: type[Table]) -> str:
    # An error about the value says more than those about the types it does not have.
    details = next((details for details in found if details["type"] not in _EXPECTED), found[0])
    kind, value, context = details["type"], details["input"], details.get("ctx", {})
    if kind in ("value_error", "assertion_error"):
        return f": {context['error']}"
    if len(path) == 1 and kind in _EXPECTED and _tables_at(path, schema):
        return f" must be written as the heading {_place(path, schema)}, with its keys on the lines below"
    shown = f", not {str(value).lower() if isinstance(value, bool) else repr(value)[:60]}"
    if kind in _EXPECTED:
        expected = " or ".join(dict.fromkeys(_EXPECTED[details["type"]] for details in found))
        quoted = isinstance(value, str) and re.fullmatch(r"[-+\d.,]+|true|false", value)
        return f" must be {expected}{shown}{' (write it without quotes)' if quoted else ''}"
    if bound := next((key for key in _BOUNDS if key in context), None):
        return f" must be {_BOUNDS[bound]} {context[bound]:g}{shown}"
    if kind == "literal_error":
        return f" must be {context['expected']}{shown}"
    if kind in ("too_long", "too_short"):
        limit = f"most {context['max_length']}" if kind == "too_long" else f"least {context['min_length']}"
        return f" must have at {limit} entries, not {context['actual_length']}"
    return f": {details['msg'][:1].lower()}{details['msg'][1:]}"


def _unknown_key(path: tuple[int | str, ...], schema: type[Table]) -> str:
    key = str(path[-1])
    known = list(dict.fromkeys(name for table in _tables_at(path[:-1], schema) for name in _keys(table)))
    homes = [
        name for name in _keys(schema) if any(key in _keys(table) for table in _tables_at((name,), schema))
    ]
    if key in known:
        hint = "it does not go with the other keys here"
    elif homes:
        hint = f"it belongs in {' or '.join(_place((home,), schema) for home in homes)}"
        if path[:-1]:  # where it may mean something else: a line's resistance is not a zone's
            hint += f"; the keys here are {', '.join(known)}"
    elif key in _keys(schema):
        hint = "it belongs at the top of the file"
    else:
        hint = key_hint(key, known)
    return f"{_place(path[:-1], schema)} has an unknown key {key[:80]!r}: {hint}".removeprefix(" has an ")


def _keys(table: type[BaseModel]) -> dict[str, object]:
    return {field.alias or name: field.annotation for name, field in table.model_fields.items()}


def _repeats(key: int | str, schema: type[Table]) -> bool:
    return get_origin(_keys(schema).get(str(key))) in (list, tuple)


def _tables_at(path: tuple[int | str, ...], schema: type[Table]) -> list[type[BaseModel]]:
    tables: list[type[BaseModel]] = [schema]
    for step in path:
        if isinstance(step, str):
            tables = [inner for table in tables for inner in _tables_in(_keys(table).get(step))]
    return tables


def _tables_in(annotation: object) -> Iterator[type[BaseModel]]:
    if get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)
