"""The package as it ships."""

import ast
import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import qasmgen

ROOT = Path(__file__).parent.parent
PROBLEM = {"instances", "classical"}
BASE = PROBLEM | {"plan", "schedule", "ir", "backends", "circuits", "folder", "emission"}
BASE |= {"synthesis", "exports", "frontends"}
MAY_IMPORT = {
    "errors": set(),
    "folder": set(),
    "formatting": set(),
    "ir": set(),
    "instances": set(),
    "classical": {"instances"},
    "plan": PROBLEM,
    "schedule": {"instances"},
    "backends": {"ir"},
    "frontends": {"ir", "backends"},
    "circuits": {"ir", "plan", "schedule", "instances"},
    "synthesis": {"ir", "plan", "backends", "circuits"},
    "exports": {"ir", "backends", "schedule", "instances"},
    "emission": BASE,
    "recovery": BASE,
    "simulation": {"ir"},
    "verification": BASE | {"simulation"},
    "execution": BASE | {"simulation", "verification"},
    "estimation": BASE | {"layouts"},
    "api": BASE | {"estimation", "execution"},
    "studies": BASE | {"api", "estimation", "layouts"},
}


def imports(place):
    """The dotted names that a module, or any module of a package, imports."""
    for path in [*place.rglob("*.py")] or [place.with_suffix(".py")]:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_imports_run_downwards(part):
    names = list(imports(ROOT / "qasmgen" / part))
    used = {name[1] for name in names if name[0] == "qasmgen"}
    used |= {name[0] for name in names} & {"layouts"}
    assert used <= MAY_IMPORT[part] | {part, "errors", "formatting", "__version__"}


def test_layouts_stands_alone():
    assert "qasmgen" not in {name[0] for name in imports(ROOT / "layouts")}


def test_runtime_dependencies_are_those_imported():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    modules = {name[0] for top in ("qasmgen", "layouts") for name in imports(ROOT / top)}
    modules -= {*sys.stdlib_module_names, "qasmgen", "layouts"}
    owners = packages_distributions()
    imported = {owners[module][0].lower().replace("_", "-") for module in modules}
    extra = project["optional-dependencies"].get("stim", [])
    declared = {Requirement(each).name for each in [*project["dependencies"], *extra]}
    assert imported <= declared
    # Qiskit's reader of OpenQASM 3 imports the first two, and loky the last.
    assert declared - imported <= {"qiskit-qasm3-import", "openqasm3", "psutil"}


def test_every_public_name_resolves():
    assert all(callable(getattr(qasmgen, name)) for name in qasmgen.__all__)


def test_help_loads_nothing_heavy_and_telemetry_is_off():
    code = "import os, sys, qasmgen.cli; print(os.environ['QDK_PYTHON_TELEMETRY'], *sys.modules)"
    environment = {k: v for k, v in os.environ.items() if k != "QDK_PYTHON_TELEMETRY"}
    telemetry, *loaded = subprocess.check_output(
        [sys.executable, "-c", code], env=environment
    ).split()
    assert telemetry == b"none"
    assert not {b"numpy", b"qdk", b"rich"} & set(loaded)


def test_the_wheel_works_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for name in ("qasmgen", "layouts"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.check_call([sys.executable, "-m", "build", "--wheel", "--no-isolation", source])
    zipfile.ZipFile(next(source.glob("dist/*.whl"))).extractall(site)
    code = (
        "import qasmgen, layouts; qasmgen.emit('out', n=8); "
        "qasmgen.estimate('out', routing_effort=200); "
        "print(qasmgen.__file__, layouts.__file__)"
    )
    homes = subprocess.check_output([sys.executable, "-c", code], cwd=site, text=True).split()
    assert [Path(home).parent.parent for home in homes] == [site, site]
    assert (site / "out/report.html").is_file()
