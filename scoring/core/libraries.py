"""Scoring needs only NumPy. Any other library may be absent, and is then named by whatever needs it."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

# Where pip's name is not the module's with hyphens.
_PIP_NAMES = {
    "argon2": "argon2-cffi",
    "markdown_it": "markdown-it-py",
    "pywt": "pywavelets",
    "sklearn": "scikit-learn",
    "yaml": "pyyaml",
}


class MissingLibrary(ModuleNotFoundError):
    """Its message says what needs which library, and how to install that."""


def explained(error: ModuleNotFoundError, purpose: str) -> MissingLibrary:
    """The error as "`purpose` needs scipy…". If pip cannot help, the error is raised as it is."""
    if isinstance(error, MissingLibrary):
        return error
    module = (error.name or "").partition(".")[0]
    # What is missing may also be a part of Python, or of a package that is there.
    if not module or module in sys.stdlib_module_names or sys.modules.get(module):
        raise error
    name = _PIP_NAMES.get(module, module.replace("_", "-"))
    message = f"{purpose} needs {name}, which is not installed. Install it with: pip install {name}"
    return MissingLibrary(message, name=module)


@contextmanager
def needed_for(purpose: str) -> Iterator[None]:
    """Goes around an import, or above a function that imports."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise explained(error, purpose) from None
