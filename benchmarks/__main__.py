"""Run all the benchmarks, or those named: `make bench ONLY="scorer board"`."""

import importlib
import os
import platform
import signal
import sys

PARTS = (
    *("scorer", "arrays", "reading", "uploads", "downloads", "rush", "board", "intervals"),
    *("clips", "growth", "detectors", "runs", "survey", "fairness"),
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from: {', '.join(PARTS)}.")
    # As the szboard command sets it, and for the peer alike.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # So that the servers and databases it started are stopped with it.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for part in sys.argv[1:] or PARTS:
        print(f"\n== {part}", flush=True)
        importlib.import_module(f"benchmarks.{part}").main()
