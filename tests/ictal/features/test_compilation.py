"""Each test starts a Python of its own: numba picks its processor and its cache once."""

import os
import subprocess
import sys

import numpy as np

from ictal.features import FeatureTable
from tests.support.feature_signals import noise, table_of

KERNEL = """
from ictal.compiled import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
"""
SIDE_BY_SIDE = {"bands": ("B13",), "features": ("DB2", "DB3", "DB4"), "length_s": 2}


def python(*arguments, **environment):
    inherited = {name: text for name, text in os.environ.items() if not name.startswith("NUMBA_")}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.check_output(command, env=inherited | environment, text=True).split()


def test_kernels_are_cached_for_the_user_when_their_folder_is_read_only(tmp_path):
    script, blocked = tmp_path / "script.py", tmp_path / "__pycache__"
    script.write_text(KERNEL)
    # Root may write anywhere, so a file stands where the cache's folder would be.
    blocked.touch()
    home = {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home")}
    assert python(script, **home) == ["42", "0"]
    assert python(script, **home) == ["42", "1"]
    assert python(script, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == ["42", "0"]


def test_a_processor_without_wide_vectors_gives_the_same_values(tmp_path, request):
    script = f"""
import sys
sys.path.insert(0, {str(request.config.rootpath)!r})
from ictal.compiled.lanes import BYTES
from tests.support.feature_signals import noise, table_of
table_of(noise(3, 3000), **{SIDE_BY_SIDE!r}).write(sys.argv[1])
print(BYTES)
"""
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    assert python("-c", script, tmp_path / "t.parquet", **plain) == ["32"]
    expected = table_of(noise(3, 3000), **SIDE_BY_SIDE).values
    np.testing.assert_allclose(FeatureTable.read(tmp_path / "t.parquet").values, expected, 1e-5)
