"""A filter for system calls that no detector needs, as a classic BPF program.

They would let it hold memory that no process shows, keep a key for the next run, steer the process that ends
with the worker, or reach the parts of the kernel with the worst record. They fail as if the kernel lacked
them, so libraries fall back. The call that would take it off its cores does nothing, and reports success:
some libraries cannot start a thread otherwise.
"""

import errno
import platform
import struct

# The kernel's AUDIT_ARCH for each machine, and its column below.
_MACHINES = {"x86_64": (0xC000003E, 0), "aarch64": (0xC00000B7, 1)}
_DENIED = {
    "memfd_create": (319, 279),
    "memfd_secret": (447, 447),
    "shmget": (29, 194),
    "msgget": (68, 186),
    "semget": (64, 190),
    "add_key": (248, 217),
    "request_key": (249, 218),
    "keyctl": (250, 219),
    "ptrace": (101, 117),
    "process_vm_writev": (311, 271),
    "bpf": (321, 280),
    "perf_event_open": (298, 241),
    "userfaultfd": (323, 282),
    "io_uring_setup": (425, 425),
    "syslog": (103, 116),
}
_FOR_CUDA = "memfd_create"
_SCHED_SETAFFINITY = (203, 122)
_LOAD, _IF_EQUAL, _IF_AT_LEAST, _RETURN = 0x20, 0x15, 0x35, 0x06
_NUMBER_AT, _MACHINE_AT = 0, 4
_ALLOW, _IGNORE, _DENY = 0x7FFF0000, 0x00050000, 0x00050000 | errno.ENOSYS
# x86-64 has a second set of numbers for the same calls.
_X32 = 0x40000000


def system_call_filter(*, has_gpus: bool = False) -> bytes:
    """On another kind of machine it allows everything."""
    denied = [numbers for name, numbers in _DENIED.items() if not (has_gpus and name == _FOR_CUDA)]
    steps = []
    if platform.machine() in _MACHINES:
        machine, column = _MACHINES[platform.machine()]
        deny = (_RETURN, 0, 0, _DENY)
        steps += [(_LOAD, 0, 0, _MACHINE_AT), (_IF_EQUAL, 1, 0, machine), deny]
        steps += [(_LOAD, 0, 0, _NUMBER_AT), (_IF_AT_LEAST, 0, 1, _X32), deny]
        for numbers in denied:
            steps += [(_IF_EQUAL, 0, 1, numbers[column]), deny]
        steps += [(_IF_EQUAL, 0, 1, _SCHED_SETAFFINITY[column]), (_RETURN, 0, 0, _IGNORE)]
    return b"".join(struct.pack("=HBBI", *step) for step in (*steps, (_RETURN, 0, 0, _ALLOW)))
