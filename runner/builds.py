"""Which build of each library a package gets. A machine without GPUs does without CUDA's gigabytes.

PyTorch names its builds in the version, as in `2.5.1+cpu` and `2.5.1+cu121`. Its usual build for Linux has
no such name, and cannot even be imported without CUDA's libraries. Others load them only to use a GPU.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

from runner.requirements import REQUIREMENTS, Requirements, name_of
from scoring.core.problems import Refused, listed

Resolve = Callable[[Sequence[str]], tuple[str, ...]]

CPU_BUILD = "+cpu"
_BUILD, _GPU_BUILD = re.compile(r"(?<=\w)\+[\w.]+"), re.compile(r"\+(cu|rocm)[\w.]+")
_CUDA = re.compile(r"nvidia-(?!ml-py).*|cuda-toolkit|jax-cuda\d+-.*")
_PYTORCH = ("torch", "torchvision", "torchaudio")
_OTHER_BUILD = "This site lacks the very builds {}, so it takes others of the same versions."
_WITHOUT_CUDA = "This site has no GPUs, so libraries are installed without CUDA."
_WITH_CUDA = (
    "This site has no GPUs, but its wheels hold PyTorch only with CUDA's libraries, which take minutes to "
    "install. Its operator can spare them with SZBOARD_CPU_WHEELS."
)


def choose_builds(wanted: Requirements, resolve: Resolve, *, has_gpus: bool) -> Requirements:
    """Gives `name==version` for all that is to be installed. Raises `Refused`."""
    libraries, notices = list(wanted.libraries), []
    if not has_gpus:
        libraries = [_GPU_BUILD.sub("", each) for each in libraries if not _is_cuda(each)]
    try:
        pins = resolve(libraries) if libraries else ()
    except Refused:
        if not (named := [each for each in libraries if _BUILD.search(each)]):
            raise
        libraries = [_BUILD.sub("", each) for each in libraries]
        pins = resolve(libraries)
        notices.append(_OTHER_BUILD.format(listed(named)))
    if not has_gpus and any(_is_cuda(each) or _GPU_BUILD.search(each) for each in (*pins, *wanted.libraries)):
        lean = _without_cuda(libraries, pins, resolve)
        notices.append(_WITH_CUDA if lean is None else _WITHOUT_CUDA)
        pins = pins if lean is None else lean
    return Requirements(pins, (*wanted.notices, *(f"{REQUIREMENTS}: {notice}" for notice in notices)))


def _without_cuda(libraries: list[str], pins: tuple[str, ...], resolve: Resolve) -> tuple[str, ...] | None:
    """The pins without CUDA's libraries, or None if that would leave PyTorch broken."""
    pytorch = [pin for pin in pins if name_of(pin) in _PYTORCH and CPU_BUILD not in pin]
    if not (pytorch and any(_is_cuda(pin) or _GPU_BUILD.search(pin) for pin in pins)):
        return tuple(pin for pin in pins if not _is_cuda(pin))
    with suppress(Refused):
        for_cpu = resolve([*libraries, *(_BUILD.sub("", pin) + CPU_BUILD for pin in pytorch)])
        return tuple(pin for pin in for_cpu if not _is_cuda(pin))
    return None


def _is_cuda(library: str) -> bool:
    return bool(_CUDA.fullmatch(name_of(library)))
