"""Argon2id, at the cost that OWASP recommends."""

import threading
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

_hasher = PasswordHasher(time_cost=2, memory_cost=19_456, parallelism=1)
# Each hash takes 19 MB and a core, so a burst of logins waits in line.
_turns = threading.Semaphore(2)


def hash_password(password: str) -> str:
    with _turns:
        return _hasher.hash(password)


def is_password(password: str, password_hash: str | None) -> bool:
    """Takes as long for an account that does not exist."""
    against = password_hash or _decoy()
    try:
        with _turns:
            return _hasher.verify(against, password) and password_hash is not None
    except VerificationError:
        return False


@cache
def _decoy() -> str:
    return hash_password("")
