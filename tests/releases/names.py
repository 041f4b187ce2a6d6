"""A release's public names, each with the parameters that it takes."""

import ast
from importlib import import_module
from inspect import Parameter, isfunction, ismethod, signature
from pathlib import Path

PACKAGES = ("ccilportal", "auctions", "defaults")
RUN_ON_IMPORT = ("__main__.py", "wsgi.py", "webserver.py")


def names():
    """By module. A class's own methods and attributes follow its name, after a dot."""
    found = {}
    for path in sorted(path for package in PACKAGES for path in Path(package).rglob("*.py")):
        if "migrations" in path.parts or path.name in RUN_ON_IMPORT:
            continue
        module = import_module(".".join(path.with_suffix("").parts).removesuffix(".__init__"))
        found[module.__name__] = {
            name: parameters(reach(module, name))
            for name in _defined(ast.parse(path.read_text()).body)
            if _exists(module, name)
        }
    return found


def reach(module, dotted):
    found = module
    for name in dotted.split("."):
        found = getattr(found, name)
    return found


def parameters(found):
    """In order, with * before one that is given only by keyword, and = after one with a default."""
    if isinstance(found, type) and isfunction(found.__init__):
        found = found.__init__
    if not (isfunction(found) or ismethod(found)):
        return ""
    return " ".join(
        "*" * (each.kind == Parameter.KEYWORD_ONLY) + name + "=" * (each.default is not each.empty)
        for name, each in signature(found).parameters.items()
        if each.kind not in (Parameter.VAR_KEYWORD, Parameter.VAR_POSITIONAL)
    )


def _exists(module, name):
    """A form's fields and a model's Meta are written in its class, and are not left on it."""
    try:
        reach(module, name)
    except AttributeError:
        return False
    return True


def _defined(statements, prefix=""):
    for statement in statements:
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            own = [statement.name]
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            nodes = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
            own = [node.id for node in nodes if isinstance(node.ctx, ast.Store)]
        else:
            continue
        for name in (name for name in own if not name.startswith("_")):
            yield prefix + name
            if isinstance(statement, ast.ClassDef):
                yield from _defined(statement.body, f"{prefix}{name}.")
