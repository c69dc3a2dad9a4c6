"""Read a config's text where Snakemake's own reading is not enough.

Snakemake passes over a repeated key, reports a wrong encoding without its cause, and leaves as text
every value inside the braces of `--config`.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from itertools import chain
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, MappingNode, ScalarNode, SequenceNode, YAMLError
from ruamel.yaml.error import MarkedYAMLError
from ruamel.yaml.reader import ReaderError

Config = dict[str, Any]  # workflow/config.schema.yaml gives its keys
MAX_CHARACTERS = 10**6  # of a config, with each alias written out
MAX_DEPTH = 50
SWITCHES = {"yes": True, "on": True, "no": False, "off": False}  # as Snakemake reads a config file


def read_yaml(text: str) -> Any:
    """Read YAML 1.2, in which 1e-3 is a number and a repeated key is an error."""
    return YAML(typ="safe", pure=True).load(text)


def merged(base: Config, update: Config) -> Config:
    """Lay one config over another, mapping by mapping. A list is replaced whole.

    The result shares nothing with either, nor between entries that were one YAML anchor.
    """
    result = _plain_copy(base)
    for key, value in _plain_copy(update).items():
        is_nested = isinstance(value, dict) and isinstance(result.get(key), dict)
        result[key] = merged(result[key], value) if is_nested else value
    return result


def _plain_copy(value: Any) -> Any:
    """A copy that JSON can hold: every key is text, and so is a date."""
    if isinstance(value, dict):
        return {str(key): _plain_copy(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain_copy(item) for item in value]
    return str(value) if isinstance(value, date) else value


def unquoted(value: Any) -> Any:
    """Turn each text in a value that YAML would read as a number, a switch or null into that."""
    if isinstance(value, dict):
        return {key: unquoted(item) for key, item in value.items()}
    if isinstance(value, list):
        return [unquoted(item) for item in value]
    if isinstance(value, str) and value.lower() in SWITCHES:
        return SWITCHES[value.lower()]
    if not isinstance(value, str) or re.match(r"0\d", value):  # 089 is a code
        return value
    return read if isinstance(read := _read(value), int | float | None) else value


def with_written_types(config: Config, files: Iterable[str | Path], words: Iterable[str]) -> Config:
    """Copy a config, giving the options of a user's functions the types they were written with.

    Nothing else can tell whether such an option is the number 2 or the text "2", so the config is
    read again for its quotes. Every other key gets its type from the schema. Later `files` override
    earlier ones, and `words`, each KEY=VALUE that followed `--config`, override them all.
    """
    texts = {str(file): Path(file).read_text(encoding="utf-8") for file in files}
    for name, text in texts.items():
        check_extent(text, name)
    sources = [_read(text) for text in texts.values()]
    sources += [{key: _read(text)} for key, _, text in (word.partition("=") for word in words)]
    written: Config = {}
    for source in sources:
        written = merged(written, source if isinstance(source, dict) else {})
    return _retyped(merged(config, {}), written, ())


def _retyped(value: Any, written: Any, path: tuple[str, ...]) -> Any:
    """The value at `path` in the config, typed as `written` is if it is a study's option."""
    if isinstance(value, dict) and isinstance(written, dict):
        return {k: _retyped(item, written.get(k, ""), (*path, k)) for k, item in value.items()}
    if isinstance(value, list) and isinstance(written, list) and len(value) == len(written):
        return [_retyped(*pair, path) for pair in zip(value, written, strict=True)]
    is_option = len(path) > 3 and path[0] == "studies"
    return unquoted(value) if is_option and isinstance(written, int | float | None) else value


def _read(text: str) -> Any:
    """What a text means as YAML, or the text itself if it is not YAML."""
    with suppress(YAMLError, ValueError, RecursionError):
        return read_yaml(text)
    return text


def check_file(path: Path) -> None:
    """Refuse a config file that is not UTF-8, is not YAML or JSON, is huge, or repeats a key."""
    try:
        text = path.read_text(encoding="utf-8")
        check_extent(text, str(path))
        read_yaml(text)
    except (UnicodeError, ReaderError):
        raise ValueError(f"{path} is in another encoding. Save it as UTF-8.") from None
    except MarkedYAMLError as error:
        where = f"on line {error.problem_mark.line + 1}, {error.problem}"
        raise ValueError(f"{path} is not valid YAML: {where}.") from None


def check_extent(text: str, name: str) -> None:
    """Refuse YAML that is too long or too deep. A few aliases can stand for billions of entries."""
    too_long = (
        f"{name} is over the limit of {MAX_CHARACTERS:,} characters, with any aliases written out."
    )
    too_deep = (
        f"{name} nests its entries beyond the limit of {MAX_DEPTH} levels, or one contains itself."
    )
    if len(text) > MAX_CHARACTERS:
        raise ValueError(too_long)
    try:
        waiting, characters = [(YAML(typ="safe", pure=True).compose(text), 0)], 0
    except RecursionError:
        raise ValueError(too_deep) from None
    except YAMLError:
        return
    while waiting:
        node, depth = waiting.pop()
        characters += 2 + (len(node.value) if isinstance(node, ScalarNode) else 0)
        if characters > MAX_CHARACTERS or depth > MAX_DEPTH:
            raise ValueError(too_deep if depth > MAX_DEPTH else too_long)
        if isinstance(node, MappingNode | SequenceNode):
            items = chain(*node.value) if isinstance(node, MappingNode) else node.value
            waiting += [(item, depth + 1) for item in items]
