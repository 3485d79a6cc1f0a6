"""The old home of `Unreadable`, until `signals` takes it from `scoring.problems`."""

from scoring.problems import Unreadable

__all__ = ["Unreadable"]
