"""Allow this process only the system calls that computing needs. See seccomp(2).

Landlock guards the opening of files. Whatever else could reach outside the process is simply
not listed here: sockets of every kind, new processes, chmod, ptrace, io_uring and the rest.
"""

import ctypes
import errno
import os
import platform
import struct

from labkit.execution.sandbox.landlock import libc

# For each processor: how the kernel names it, and its column in the table of calls.
PROCESSORS = {"x86_64": (0xC000003E, 0), "aarch64": (0xC00000B7, 1)}

# A name, and its numbers on x86-64 and on ARM64, which lacks some of the older calls.
_TABLE = """
    read 0 63  write 1 64  pread64 17 67  pwrite64 18 68  readv 19 65  writev 20 66
    open 2 -  openat 257 56  close 3 57  lseek 8 62  fsync 74 82  ftruncate 77 46
    dup 32 23  dup2 33 -  dup3 292 24  pipe2 293 59  fcntl 72 25  ioctl 16 29
    stat 4 -  fstat 5 80  lstat 6 -  newfstatat 262 79  statx 332 291
    access 21 -  faccessat 269 48  faccessat2 439 439  readlink 89 -  readlinkat 267 78
    getdents64 217 61  getcwd 79 17  chdir 80 49  umask 95 166
    mkdir 83 -  mkdirat 258 34  rmdir 84 -  unlink 87 -  unlinkat 263 35
    rename 82 -  renameat 264 38  renameat2 316 276
    mmap 9 222  mprotect 10 226  munmap 11 215  mremap 25 216  madvise 28 233  brk 12 214
    clone 56 220  futex 202 98  set_robust_list 273 99  rseq 334 293
    sched_yield 24 124  sched_getaffinity 204 123  exit 60 93  exit_group 231 94
    kill 62 129  tgkill 234 131  rt_sigaction 13 134  rt_sigprocmask 14 135
    rt_sigreturn 15 139  sigaltstack 131 132  restart_syscall 219 128
    poll 7 -  ppoll 271 73  select 23 -  pselect6 270 72
    nanosleep 35 101  clock_nanosleep 230 115  clock_gettime 228 113  clock_getres 229 114
    gettimeofday 96 169  times 100 153  getrusage 98 165  prlimit64 302 261
    getpid 39 172  gettid 186 178  getppid 110 173  getuid 102 174  geteuid 107 175
    getgid 104 176  getegid 108 177  uname 63 160  sysinfo 99 179  getrandom 318 278
"""
_CLONE3 = 435
_CLONE_THREAD = 0x10000
_EVERY_BIT = 0xFFFFFFFF

_LOAD, _AND, _IF_EQUAL, _IF_AT_LEAST, _RETURN = 0x20, 0x54, 0x15, 0x35, 0x06
_ALLOW, _FAIL_WITH, _KILL = 0x7FFF0000, 0x00050000, 0x80000000
_NUMBER_AT, _PROCESSOR_AT, _ARGUMENTS_AT = 0, 4, 16
_PR_SET_SECCOMP, _FILTER_MODE = 22, 2

# An argument's position, the bits of it that matter, and the values that they may have.
Condition = tuple[int, int, tuple[int, ...]]


def allowed_calls(processor: str) -> dict[str, int]:
    words = _TABLE.split()
    numbers = words[1 + PROCESSORS[processor][1] :: 3]
    return {name: int(n) for name, n in zip(words[::3], numbers, strict=True) if n != "-"}


def restrict() -> None:
    """Make every other system call fail with PermissionError, for good."""
    steps = _program(platform.machine())
    code = ctypes.create_string_buffer(b"".join(steps))
    program = struct.pack("HP", len(steps), ctypes.addressof(code))
    libc("prctl", _PR_SET_SECCOMP, _FILTER_MODE, program, 0, 0)


def _conditions() -> dict[str, Condition]:
    # Before Linux 6.2, Landlock would let a file be emptied by opening it without write access.
    writing = (os.O_WRONLY, os.O_RDWR)
    modes = (os.O_RDONLY, *writing, *(mode | os.O_TRUNC for mode in writing))
    return {
        "open": (1, 3 | os.O_TRUNC, modes),
        "openat": (2, 3 | os.O_TRUNC, modes),
        "clone": (0, _CLONE_THREAD, (_CLONE_THREAD,)),
        "kill": (0, _EVERY_BIT, (os.getpid(),)),
        "tgkill": (0, _EVERY_BIT, (os.getpid(),)),
        "prlimit64": (0, _EVERY_BIT, (0,)),
        # Copying a descriptor and setting its flags. F_SETOWN could signal another process.
        "fcntl": (1, _EVERY_BIT, (0, 1, 2, 3, 4, 1030)),
        # TCGETS, FIONBIO, FIONCLEX and FIOCLEX, which Python uses on ordinary files.
        "ioctl": (1, _EVERY_BIT, (0x5401, 0x5421, 0x5450, 0x5451)),
    }


def _program(processor: str) -> list[bytes]:
    steps = [
        _step(_LOAD, _PROCESSOR_AT),
        _step(_IF_EQUAL, PROCESSORS[processor][0], skip_if_so=1),
        _step(_RETURN, _KILL),
        _step(_LOAD, _NUMBER_AT),
    ]
    conditions = _conditions()
    for name, number in allowed_calls(processor).items():
        body = _tested(*conditions[name]) if name in conditions else [_step(_RETURN, _ALLOW)]
        steps += [_step(_IF_EQUAL, number, skip_if_not=len(body)), *body]
    # Told that a recent call does not exist, the C library falls back on an older one.
    return [
        *steps,
        _step(_IF_AT_LEAST, _CLONE3, skip_if_not=1),
        _step(_RETURN, _FAIL_WITH | errno.ENOSYS),
        _step(_RETURN, _FAIL_WITH | errno.EPERM),
    ]


def _tested(position: int, bits: int, values: tuple[int, ...]) -> list[bytes]:
    return [
        _step(_LOAD, _ARGUMENTS_AT + 8 * position),
        _step(_AND, bits),
        *(_step(_IF_EQUAL, value, skip_if_so=len(values) - k) for k, value in enumerate(values)),
        _step(_RETURN, _FAIL_WITH | errno.EPERM),
        _step(_RETURN, _ALLOW),
    ]


def _step(operation: int, value: int, skip_if_so: int = 0, skip_if_not: int = 0) -> bytes:
    return struct.pack("=HBBI", operation, skip_if_so, skip_if_not, value)
