"""Keeping the command's memory near what it needs."""

import ctypes
import platform

_M_MMAP_THRESHOLD = -3  # of glibc's `mallopt`
_LARGE = 1 << 20  # bytes


def release_large_arrays() -> None:
    """Have glibc hand each large array back to the system when it is freed.

    It would keep them for reuse, thread by thread, and small arrays that settle between them then pin them there.
    """
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, _LARGE)
