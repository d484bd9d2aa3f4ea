"""What a user gets from the wheel: all of the files, and all that they import."""

import ast
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

CHECKOUT = Path(__file__).parent.parent
PACKAGES = [
    CHECKOUT / path for path in ("analysis/ictal", "platform/ictalab", "frontend/ictalab_ui")
]


def imports_in(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.partition(".")[0]


def test_the_wheel_holds_every_module_template_and_static_file(tmp_path):
    (wheel,) = WheelBuilder(str(CHECKOUT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert held == {
        path.relative_to(package.parent).as_posix()
        for package in PACKAGES
        for path in package.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert {"ictalab_ui/templates/base.html", "ictalab_ui/static/ictalab/js/page.js"} <= held


def test_every_import_is_a_declared_dependency():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    declared = {canonicalize_name(Requirement(line).name) for line in project["dependencies"]}
    imported = {n for package in PACKAGES for p in package.rglob("*.py") for n in imports_in(p)}
    outside = imported - sys.stdlib_module_names - {package.name for package in PACKAGES}
    providers = packages_distributions()
    assert "django" in outside
    assert not {
        name
        for name in outside
        if declared.isdisjoint(map(canonicalize_name, providers.get(name, ())))
    }
