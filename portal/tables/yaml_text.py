"""YAML files whose numbers and dates stay text, so that no factor or rate passes through a float."""

from collections import Counter
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from portal.refusals import Refused

LIMIT = 2**20


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        keys = [key.value for key, _ in node.value if isinstance(key, yaml.ScalarNode)]
        if twice := [key for key, times in Counter(keys).items() if times > 1]:
            raise yaml.MarkedYAMLError(problem=f"the key {twice[0]} is given twice", problem_mark=node.start_mark)
        return super().construct_mapping(node, deep)


for _tag in ("int", "float", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_tag}", lambda loader, node: node.value)


def load_all(path: Path) -> list[Any]:
    """Every document in the file at `path`."""
    try:
        with path.open("rb") as file:
            return parse_all(file.read(LIMIT + 1), str(path))
    except OSError as error:
        raise Refused(f"{path} cannot be read: {error.strerror}.") from None


def parse_all(content: bytes, name: str) -> list[Any]:
    """Every document in a file; there is at least one."""
    if len(content) > LIMIT:
        raise Refused(f"{name} is larger than {LIMIT // 2**20} MB.")
    try:
        documents = [document for document in yaml.load_all(content, _Loader) if document is not None]
    except yaml.reader.ReaderError as error:
        raise Refused(f"{name} is not UTF-8 text (at byte {error.position}). Save it as UTF-8.") from None
    except (yaml.YAMLError, RecursionError, KeyError) as error:
        raise Refused(f"{name} is not valid YAML: {' '.join(str(error).split())}") from None
    if not documents:
        raise Refused(f"{name} is empty.")
    return documents


def explain(error: ValidationError) -> str:
    """pydantic's findings in one line that names each key."""
    findings = []
    for finding in error.errors():
        where = ".".join(map(str, finding["loc"]))
        what = finding["msg"].removeprefix("Value error, ")
        if finding["type"] == "extra_forbidden":
            findings.append(f"unknown key {where}")
        elif where:
            findings.append(f"{where}: {what}")
        else:
            findings.append(what)
    return "; ".join(findings)
