from importlib.util import find_spec

import pytest

from tests.support.services import need


class NeedingPyTorch(pytest.Module):
    """Asks before the test file is imported, since its imports need PyTorch."""

    def collect(self):
        need(find_spec("torch"), "PyTorch (the extra `neural`)")
        return super().collect()


def pytest_pycollect_makemodule(module_path, parent):
    return NeedingPyTorch.from_parent(parent, path=module_path)
