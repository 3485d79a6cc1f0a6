"""What the commands' help shares: the names of its panels, and the layout of examples."""

TAKE_PART = "Take part"
ORGANIZE = "Organize"
RUN_A_SITE = "Run a site"


def examples(*lines: str) -> str:
    """A command's epilog. A line of over 76 characters would wrap, and could then not be copied."""
    return "\n".join(["Examples:" if lines[1:] else "Example:", *lines])
