"""Writes format-1-names.json: each public name of the first release, with its parameters.

Run it in a checkout of commit c54f0bd, as `python - < list_names.py > format-1-names.json`.
"""

import ast
import json
from pathlib import Path

CORE = "access backups clock deadlines identity imports jobs notices people refusals tokens trail"
PATTERNS = [
    *("*/rules/*.py", "*/services/*.py", "*/models/*.py", "*/models.py"),
    *("factors/timers.py", "factors/in_force.py", "rating/rater.py"),
    *(f"portal/{name}.py" for name in CORE.split()),
]


def names_in(body, prefix):
    for node in body:
        if isinstance(node, ast.FunctionDef):
            yield prefix + node.name, parameters(node)
        elif isinstance(node, ast.ClassDef):
            yield prefix + node.name, None
            if node.name != "Meta":
                yield from names_in(node.body, f"{prefix}{node.name}.")
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                yield from ((prefix + each.id, None) for each in ast.walk(target) if isinstance(each, ast.Name))


def parameters(function):
    """The names that can be given by position, a star, and the rest. An optional one ends in `=`."""
    given = function.args
    defaults = [None] * (len(given.args) - len(given.defaults)) + given.defaults + given.kw_defaults
    names = [
        each.arg if default is None else f"{each.arg}="
        for each, default in zip([*given.args, *given.kwonlyargs], defaults, strict=True)
    ]
    names.insert(len(given.args), "*")
    return " ".join(name for name in names if name not in ("self", "cls"))


def is_public(name):
    return not any(part.startswith("_") and part != "__init__" for part in name.split(".")) and ".Meta" not in name


modules = {}
for path in sorted(path for pattern in PATTERNS for path in Path().glob(pattern) if path.stem != "__init__"):
    found = names_in(ast.parse(path.read_text()).body, "")
    modules[".".join(path.with_suffix("").parts)] = {name: taken for name, taken in found if is_public(name)}
print("{\n" + ",\n".join(f"{json.dumps(name)}: {json.dumps(names)}" for name, names in modules.items()) + "\n}")
