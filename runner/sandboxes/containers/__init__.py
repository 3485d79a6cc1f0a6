"""The sandbox for `image`: a container, by Podman or Docker.

The `sandbox` has an `engine` run one of its `images`, with its `options`. It follows the container's
`accounts` and its `files`.
"""

from runner.sandboxes.containers.engine import installed_engine
from runner.sandboxes.containers.images import is_pinned, registry_of
from runner.sandboxes.containers.pulled import Pulled
from runner.sandboxes.containers.sandbox import Containers

__all__ = ["Containers", "Pulled", "installed_engine", "is_pinned", "registry_of"]
