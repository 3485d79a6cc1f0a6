import pytest

from tests.support.services import need_pytorch


class NeedingPyTorch(pytest.Module):
    """Asks before the test file is imported, since its imports need PyTorch."""

    def collect(self):
        need_pytorch()
        return super().collect()


def pytest_pycollect_makemodule(module_path, parent):
    return NeedingPyTorch.from_parent(parent, path=module_path)
