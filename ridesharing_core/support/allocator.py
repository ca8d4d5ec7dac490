"""Making a long-running process give the memory of large arrays back to the system."""

import ctypes
import platform

# The numbers of two options of `mallopt`, from glibc's malloc.h.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3

_LARGE_ARRAY_BYTES = 2**20
_SPARE_BYTES_IN_A_HEAP = 4 * 2**20


def release_large_arrays_when_freed() -> None:
    """Give each large array pages of its own. This does nothing except with Linux's glibc.

    By default, glibc learns to put arrays of up to 32 MB into the heap of the thread that makes
    them, where freed space stays with the process. Each job has a new thread, so the plans of a
    whole day would leave hundreds of megabytes behind in heaps that nobody uses.
    """
    if platform.libc_ver()[0] != "glibc":
        return
    libc = ctypes.CDLL(None)
    libc.mallopt(_M_MMAP_THRESHOLD, _LARGE_ARRAY_BYTES)
    # Setting one threshold fixes the other too, at a size that would shrink the heap too often.
    libc.mallopt(_M_TRIM_THRESHOLD, _SPARE_BYTES_IN_A_HEAP)
