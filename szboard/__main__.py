"""The process behind the `szboard` command."""

import atexit
import gc
import os
import sys


def main() -> None:
    # Set before NumPy loads. Its threads gain nothing on arrays this small, and fight the other processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Collecting garbage among freshly loaded modules, or on the way out, is a fifth of a short run.
    gc.disable()
    atexit.register(gc.freeze)
    try:
        from szboard import cli

        commands = cli.build(sys.argv[1:])
        gc.freeze()
        gc.enable()
        cli.main(commands)
    except ModuleNotFoundError as error:
        from scoring.core.libraries import explained

        # Not `terminal.tell`, since the missing library may be Typer.
        sys.exit(str(explained(error, "This szboard command")))


if __name__ == "__main__":
    main()
