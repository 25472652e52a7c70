import os
import shutil
import sys

import pytest
from llvmlite import binding as llvm

from lensml.base.code_cache import cache_name
from tests.support import REPOSITORY, run


def test_the_cache_is_named_after_the_processor_and_what_kernels_import(tmp_path):
    def name_of(copy, processor="one"):
        return cache_name(tmp_path / copy, "lensml.vrptw.native.annealing", processor)

    _, unrelated, imported = (
        shutil.copytree(REPOSITORY / "lensml", tmp_path / copy / "lensml")
        for copy in ("same", "unrelated", "imported")
    )
    (unrelated / "benchmarking/report.py").write_text("")
    (path,) = [
        path for path in imported.glob("vrptw/**/*.py") if "\nTOLERANCE = " in path.read_text()
    ]
    path.write_text(path.read_text().replace("TOLERANCE = ", "TOLERANCE = 2 * "))
    assert name_of("same", "another") != name_of("same") == name_of("unrelated")
    assert name_of("imported") != name_of("same")


def test_equal_code_at_another_path_is_not_compiled_again(tmp_path):
    script = (
        "import numpy as np; from lensml.learning import trees; "
        "trees._walk(np.zeros(0, trees.NODE), np.zeros(0, int), np.zeros((1, 1), 'f4')); "
        "print(trees.__file__)"
    )
    environment, compiled = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}, []
    for name in ("one", "other"):
        shutil.copytree(
            REPOSITORY / "lensml", tmp_path / name / "lensml", copy_function=shutil.copy
        )
        done = run(sys.executable, "-c", script, cwd=name, env=environment)
        assert done.stdout.startswith(str(tmp_path / name))
        compiled.append("Compiling" in done.stderr)
    assert compiled == [True, False]


def test_other_programs_numba_is_left_alone(caplog):
    from numba import int64
    from numba.experimental import jitclass

    import lensml.solving.solver  # noqa: F401

    @jitclass([("count", int64)])
    class Counter:
        def __init__(self):
            self.count = 3

    assert Counter().count == 3
    assert not caplog.text


@pytest.mark.parametrize(
    ("settings", "is_compiled_again"),
    [
        ({}, True),
        ({"NUMBA_CPU_NAME": "generic"}, False),
        ({"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}, False),
    ],
)
def test_code_for_a_named_processor_carries_over_to_another_host(settings, is_compiled_again):
    script = (
        "import sys, numpy as np, llvmlite.binding as llvm; "
        "llvm.get_host_cpu_name = lambda: sys.argv[1]; "
        "from lensml.learning import trees; "
        "trees._walk(np.zeros(0, trees.NODE), np.zeros(0, int), np.zeros((1, 1), 'f4'))"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": os.path.abspath("cache")} | settings
    hosts = ("generic", llvm.get_host_cpu_name())
    runs = [run(sys.executable, "-c", script, host, env=environment) for host in hosts]
    assert ["Compiling" in each.stderr for each in runs] == [True, is_compiled_again]
