"""Each test runs a small kernel of its own in fresh processes, with a cache of its own."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ridesharing_core.matching import __file__ as matching_file
from ridesharing_core.support import compiled, kernel_cache

KERNEL = """
from ridesharing_core.support.compiled import kernel
{imports}

@kernel
def scaled(x):
    return x * {factor}
"""
RUN = """
from ridesharing_core.support.compiled import is_compiled
from town.engine.main import scaled
print(is_compiled(scaled), scaled(1), "loaded" if scaled.stats.cache_hits else "compiled")
"""


class Project:
    def __init__(self, root):
        self.root = root
        self.cache = root / "cache/compiled"
        self.write("town/__init__.py", "")
        self.write("town/engine/__init__.py", "")
        self.write("town/rates.py", "RATE = 2")
        self.import_by("from town.rates import RATE", "RATE")

    def write(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(text)

    def import_by(self, imports, factor):
        self.write("town/engine/main.py", KERNEL.format(imports=imports, factor=factor))

    def run(self, script=RUN, **variables):
        variables |= {
            "RIDESHARING_CACHE": str(self.cache.parent),
            "PYTHONPATH": os.pathsep.join([str(self.root), str(Path(__file__).parents[2])]),
        }
        command = [sys.executable, "-B", "-c", script]
        done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.strip()

    def sources(self):
        found = kernel_cache._sources(self.root / "town/engine/main.py", "town.engine.main")
        ours = (path for path in found if self.root in path.parents)
        return {path.relative_to(self.root).as_posix() for path in ours}


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def test_code_is_loaded_until_a_module_that_it_imports_is_edited(project):
    project.write("town/engine/middle.py", "from ..rates import RATE")
    project.import_by("from . import middle", "middle.RATE")
    assert project.run() == "False 2 compiled"
    project.write("town/unused.py", "RATE = 5")
    assert project.run() == "True 2 loaded"
    project.write("town/rates.py", "RATE = 3")
    assert project.run() == "False 3 compiled"


def test_an_edit_after_the_import_does_not_file_old_code_under_the_new_source(project):
    edit = f"open({str(project.root / 'town/rates.py')!r}, 'w').write('RATE = 3')\nprint("
    assert project.run(RUN.replace("print(", edit)) == "False 2 compiled"
    assert project.run() == "False 3 compiled"


@pytest.mark.parametrize(
    "imports",
    [
        "import town.rates",
        "import os, town.rates as rates",
        "from town import rates",
        "from town import (\n\n    rates as fares,\n)",
        "from town.rates import *",
        "from .. import rates",
        "from ..rates import RATE",
        "import os; from town.rates \\\n    import RATE",
        "try:\n    import no_such\nexcept ImportError:\n    from town import rates",
        "if False:\n    pass\nelse:\n    from town import rates",
        "def late():\n    from town import rates",
        "from town.services import RATE",
        "from town.services.base import estimate",
        "from town import circle",
        "from town.by_name import RATE",
    ],
)
def test_every_form_of_import_is_followed(project, imports):
    project.write("town/services/__init__.py", "from .door import RATE")
    project.write("town/services/door.py", "from ..rates import RATE")
    project.write("town/services/base.py", "")
    project.write("town/circle.py", "from town.engine import main\nfrom . import circle, rates")
    project.write("town/by_name/__init__.py", "from importlib import import_module")
    project.write("town/by_name/door.py", "from ..rates import RATE")
    project.write("town/unused.py", "")
    project.write("town/engine/main.py", f"{imports}\n\n'''\nfrom town import unused\n\n'''")
    assert "town/rates.py" in project.sources()
    assert "town/unused.py" not in project.sources()


def test_a_kernel_of_the_project_depends_on_no_layer_above_it():
    package = Path(matching_file).parents[1]
    for file in (package / "matching").glob("*.py"):
        found = kernel_cache._sources(file, f"ridesharing_core.matching.{file.stem}")
        assert not {path.relative_to(package).parts[0] for path in found} & {"plan", "ui"}
        assert "@kernel" not in file.read_text("utf-8") or Path(compiled.__file__) in found


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:400] + bytes(600) + content[1000:],
    ],
    ids=["empty", "truncated", "zeroed"],
)
def test_damaged_code_is_never_run_and_is_compiled_again(project, damage):
    project.run()
    for file in project.cache.glob("*/*"):
        file.write_bytes(damage(file.read_bytes()))
    assert project.run() == "False 2 compiled"
    assert project.run() == "True 2 loaded"


def test_each_signature_and_a_callback_keep_their_own_code(project):
    script = """
from ridesharing_core.support.compiled import callback
from town.engine.main import scaled
plain = callback(scaled, "float64(float64)")
print(scaled(1), scaled(1.25), plain.ctypes(2), len(scaled.stats.cache_hits), plain.cache_hits)
"""
    assert project.run(script) == "2 2.5 4.0 0 0"
    assert project.run(script) == "2 2.5 4.0 2 1"


def test_checking_bounds_does_not_load_unchecked_code(project):
    project.run()
    assert project.run(NUMBA_BOUNDSCHECK="1") == "False 2 compiled"


def test_code_that_cannot_be_saved_still_runs(project):
    project.run()
    (folder,) = project.cache.iterdir()
    folder.rename(project.root / "elsewhere")
    folder.touch()
    assert project.run() == "False 2 compiled"


def test_only_folders_unused_for_a_month_are_pruned(project):
    project.run()
    (in_use,) = project.cache.iterdir()
    days = {in_use.name: 90, f"old-{'a' * 16}": 31, f"recent-{'b' * 16}": 29, "not-ours": 90}
    for name, age in days.items():
        project.write(f"cache/compiled/{name}/file", "")
        os.utime(project.cache / name, (time.time() - age * 86_400,) * 2)
    assert project.run(f"{RUN}\nscaled(1.5)") == "True 2 loaded"
    assert {path.name for path in project.cache.iterdir()} == set(days) - {f"old-{'a' * 16}"}
