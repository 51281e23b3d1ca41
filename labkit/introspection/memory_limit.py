"""Have the system refuse this process more memory, so that code gets a MemoryError instead.

Nothing in Python can do this: one call of NumPy may fill the memory before the next line runs.
"""

import ctypes
import functools
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

if sys.platform == "win32":
    _EXTENDED_LIMITS, _LIMIT_PROCESS_MEMORY = 9, 0x100

    class _Limits(ctypes.Structure):
        """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, on 64 bits, with unused fields run together."""

        _fields_ = (
            ("times", ctypes.c_int64 * 2),
            ("flags", ctypes.c_uint32),
            ("other_basic_limits", ctypes.c_uint64 * 5),
            ("io_counters", ctypes.c_uint64 * 6),
            ("process_memory", ctypes.c_size_t),
            ("job_memory_and_peaks", ctypes.c_size_t * 3),
        )

    @functools.cache
    def _job() -> ctypes.c_void_p:
        """Put this process in a job. It can never leave one, so there is only one."""
        kernel32 = ctypes.WinDLL("kernel32")
        kernel32.CreateJobObjectW.restype = ctypes.c_void_p
        job, this_process = ctypes.c_void_p(kernel32.CreateJobObjectW(None, None)), -1
        if not kernel32.AssignProcessToJobObject(job, ctypes.c_void_p(this_process)):
            raise ctypes.WinError()
        return job

    def _set_limits(limits: _Limits) -> None:
        given = _job(), _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits)
        if not ctypes.windll.kernel32.SetInformationJobObject(*given):
            raise ctypes.WinError()

    @contextmanager
    def memory_limit(more: int) -> Iterator[None]:
        """Allow `more` bytes than are now in use, or raise an error if that cannot be enforced."""
        most = psutil.Process().memory_info().vms + more
        try:
            _set_limits(_Limits(flags=_LIMIT_PROCESS_MEMORY, process_memory=most))
            yield
        finally:
            _set_limits(_Limits())

else:
    import resource

    @contextmanager
    def memory_limit(more: int) -> Iterator[None]:
        """Allow `more` bytes than are now in use, or raise an error if that cannot be enforced."""
        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        limits = [] if soft == resource.RLIM_INFINITY else [soft]
        try:
            limits.append(psutil.Process().memory_info().vms + more)
        except (psutil.Error, OSError):
            if not limits:  # the sandbox hides what is in use, but has set a limit of its own
                raise
        try:
            resource.setrlimit(resource.RLIMIT_AS, (min(limits), hard))
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_AS, (soft, hard))
