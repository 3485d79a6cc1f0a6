"""Weights from a file: reading them without running anything, and checking that they fit."""

from pathlib import Path

import torch
from torch import Tensor

from detectors.registry import refusal


def read_checkpoint(path: Path) -> dict[str, Tensor]:
    """A safetensors file, or a state dictionary that PyTorch saved."""
    from safetensors.torch import load_file

    try:
        with path.open("rb") as file:
            is_safetensors = file.read(9)[8:] == b"{"
    except OSError as error:
        raise refusal(f"The weights cannot be read: {error.strerror}.", path) from None
    try:
        found = load_file(path) if is_safetensors else torch.load(path, "cpu", weights_only=True)
    except Exception:  # A damaged file can fail in the reader in any way.
        found = None
    if not isinstance(found, dict) or not all(isinstance(each, Tensor) for each in found.values()):
        raise refusal("This is no safetensors file, nor a PyTorch state dictionary of plain tensors.", path)
    return {str(name): values for name, values in found.items()}


def check_shapes(wanted: dict[str, Tensor], found: dict[str, Tensor]) -> None:
    """Names the first misfit in a line, where PyTorch would list hundreds."""
    for name, values in wanted.items():
        if name not in found:
            raise ValueError(f"{name} is missing.")
        if found[name].shape != values.shape:
            raise ValueError(f"{name} has the shape {list(found[name].shape)}, not {list(values.shape)}.")
        if not found[name].isfinite().all():
            raise ValueError(f"{name} holds values that are not finite.")
    if extra := found.keys() - wanted.keys():
        raise ValueError(f"{min(extra)} has no place in the network.")
