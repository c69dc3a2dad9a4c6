"""Faults in a config file's text, which Snakemake would pass over, or report without a cause."""

import argparse
import sys
from pathlib import Path

import yaml


def check_command_line() -> None:
    """Called by the default profile, the only code of ours that runs before the files are read."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="*", type=Path, default=[])
    for path in filter(Path.is_file, parser.parse_known_args()[0].configfile):
        try:
            check_file(path)
        except ValueError as error:
            sys.exit(f"Error: {error}")


def check_file(path: Path) -> None:
    try:
        text = path.read_text(encoding="utf-8")
        if "\0" in text:
            raise UnicodeError
        is_json = text.lstrip().startswith("{")  # which may hold tabs
        _refuse_repeats(yaml.compose(text.expandtabs() if is_json else text), ())
    except UnicodeError:
        found = "UTF-16" if b"\0" in path.read_bytes() else "in another encoding"
        raise ValueError(f"{path} is {found}. Save it as UTF-8.") from None
    except yaml.YAMLError as error:
        place = str(error).replace('in "<unicode string>", ', "")
        raise ValueError(f"{path} is not valid YAML: {place}") from None


def _refuse_repeats(node: yaml.Node, parents: tuple[yaml.Node, ...]) -> None:
    if node in parents:
        raise yaml.YAMLError(f"the entry on line {node.start_mark.line + 1} contains itself.")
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
        _refuse_repeats(item, (*parents, node))
