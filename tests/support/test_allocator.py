import platform
import subprocess
import sys

import pytest

# Fifty arrays of 4 MB are freed, and the smaller ones that were made between them stay.
SCRIPT = """
import sys
import numpy as np
import psutil
from ridesharing_core.support.allocator import release_large_arrays_when_freed

if sys.argv[1] == "release":
    release_large_arrays_when_freed()
np.ones(2_000_000)
before = psutil.Process().memory_info().rss
pairs = [(np.ones(500_000), np.ones(20_000)) for _ in range(50)]
pairs = [small for _, small in pairs]
print((psutil.Process().memory_info().rss - before) // 2**20)
"""


def megabytes_left(mode):
    return int(subprocess.check_output([sys.executable, "-c", SCRIPT, mode]))


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="Only glibc has these options.")
def test_freed_arrays_leave_the_process():
    assert megabytes_left("release") < megabytes_left("default") / 4
