"""The detectors by name. Each is imported only when asked for, since most need PyTorch."""

import importlib
from typing import Any

from detectors.interface import Detector
from scoring.core.problems import Problem, Refused

NEURAL = ("resnet", "multiphase", "online", "cnn-lstm", "cnn-mlp", "ipca-lstm", "hmm-lstm", "hmm-sda")
MODULES = {"svm": "detectors.svm", **{name: f"detectors.neural.{name.replace('-', '_')}" for name in NEURAL}}

_NEURAL_LIBRARIES = ("torch", "safetensors")


def refusal(message: str, file: object = None) -> Refused:
    return Refused([Problem(message, None if file is None else str(file))])


def find_detector(name: str) -> Detector[Any]:
    if name not in MODULES:
        raise refusal(f"There is no detector {name!r}. Choose from {', '.join(MODULES)}.")
    try:
        detector: Detector[Any] = importlib.import_module(MODULES[name]).DETECTOR
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in _NEURAL_LIBRARIES:
            raise
        raise refusal(
            f"The {name} detector needs PyTorch, from the extra `neural`: pip install 'szboard[neural]'"
        ) from None
    return detector
