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

import yaml

Config = dict[str, Any]  # workflow/config.schema.yaml gives its keys
MAX_CHARACTERS = 10**6  # of a config, with each alias written out
MAX_DEPTH = 50


class _Loader(yaml.SafeLoader):
    """Reads an unquoted 1e-3 as a number. PyYAML takes it for text, and wants 1.0e-3."""


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?((\d+\.?\d*|\.\d+)[eE][-+]?\d+|\.\d+)$"), None
)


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
    if isinstance(value, str) and isinstance(read := _read(value), int | float | None):
        return read
    return value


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
    with suppress(yaml.YAMLError, ValueError, RecursionError):
        return yaml.load(text, _Loader)
    return text


def check_file(path: Path) -> None:
    """Refuse a config file that is not UTF-8, is not YAML or JSON, is huge, or repeats a key."""
    if b"\0" in path.read_bytes():
        raise ValueError(f"{path} is UTF-16. Save it as UTF-8.")
    try:
        text = path.read_text(encoding="utf-8")
        is_json = text.lstrip().startswith("{")  # which may hold tabs, though YAML may not
        text = text.expandtabs() if is_json else text
        check_extent(text, str(path))
        _refuse_repeats(yaml.compose(text))
    except UnicodeError:
        raise ValueError(f"{path} is in another encoding. Save it as UTF-8.") from None
    except yaml.YAMLError as error:
        place = str(error).replace('in "<unicode string>", ', "")
        raise ValueError(f"{path} is not valid YAML: {place}") from None


def check_extent(text: str, name: str) -> None:
    """Refuse YAML that is endless, too long or too deep. Text that is not YAML passes."""
    characters, depth = len(text), 0
    try:
        if characters <= MAX_CHARACTERS and (root := yaml.compose(text)):
            characters, depth = _extent(root, {}, name)
    except RecursionError:
        depth = MAX_DEPTH + 1
    except yaml.YAMLError:
        return
    if characters > MAX_CHARACTERS:
        raise ValueError(
            f"{name} is over the limit of {MAX_CHARACTERS:,} characters, with any aliases written "
            "out in full."
        )
    if depth > MAX_DEPTH:
        raise ValueError(f"{name} nests its entries beyond the limit of {MAX_DEPTH} levels.")


def _extent(node: yaml.Node, known: dict[yaml.Node, Any], name: str) -> tuple[int, int]:
    """Roughly how many characters an entry has with its aliases written out, and how many levels.

    A few lines of aliases can stand for billions of entries, so each is measured only once.
    """
    if not isinstance(node, yaml.CollectionNode):
        return len(node.value) + 2, 0
    if node not in known:
        known[node] = None  # until it is measured
        items = chain(*node.value) if isinstance(node, yaml.MappingNode) else node.value
        sizes, depths = zip((2, 0), *(_extent(item, known, name) for item in items), strict=True)
        known[node] = sum(sizes), 1 + max(depths)
    if known[node] is None:
        raise ValueError(f"{name}: the entry on line {node.start_mark.line + 1} contains itself.")
    return known[node]


def _refuse_repeats(node: yaml.Node) -> None:
    """Raise a YAMLError if a mapping in this entry repeats a key."""
    lines: dict[str, int] = {}
    for item in node.value if isinstance(node, yaml.CollectionNode) else []:
        if isinstance(node, yaml.MappingNode):
            key, item = item
            name, line = str(key.value), key.start_mark.line + 1
            if name in lines and name != "<<":
                raise yaml.YAMLError(
                    f"the key {name!r} is on line {lines[name]}, and again on {line}."
                )
            lines[name] = line
        _refuse_repeats(item)
