"""Finding an image, pinning its tag, and pulling it.

A pinned name is `repository@sha256:…`, with the registry's digest. An image that was built or loaded on the
machine has none, so its id stands there, which `save` and `load` take along to other machines.
"""

import json
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from runner.outcomes import SiteFault
from runner.sandboxes.containers.engine import Engine, complaint
from runner.sandboxes.containers.pulled import Pulled
from scoring.core.problems import Problem, Refused

Image = dict[str, Any]

_PULL_SECONDS = 3600
# GitHub's registry refuses even a token for an image that is private, or not there.
_NO_SUCH_IMAGE = re.compile(
    r"manifest unknown|name unknown|denied|unauthorized|authentication required"
    r"|(token|resolve reference|parsing http).*\b40[134]\b|(manifest|repository|resolve reference).*not found"
)
# The machine's own files, socket or login.
_OURS = ("permission denied", "incorrect username or password")
_UNUSABLE = ("no matching manifest", "no image found in", "invalid reference", "must be lowercase")


def is_pinned(name: str) -> bool:
    return "@" in name


def registry_of(name: str) -> str:
    first, slash, _ = name.partition("/")
    return first.lower() if slash and ("." in first or ":" in first or first == "localhost") else "docker.io"


def _repository(name: str) -> str:
    path, slash, last = name.partition("@")[0].rpartition("/")
    return path + slash + last.partition(":")[0]


def _in_full(name: str) -> str:
    """Engines guess at a short name: they try other registries, others' repositories and the start of ids."""
    registry, repository = registry_of(name), _repository(name)
    version = name[name.index("@") :] if is_pinned(name) else name.removeprefix(repository) or ":latest"
    path = repository.partition("/")[2] if repository.lower().startswith(f"{registry}/") else repository
    return f"{registry}/{'library/' * (registry == 'docker.io' and '/' not in path)}{path}{version}"


def id_of(image: Image) -> str:
    return str(image["Id"]).removeprefix("sha256:")


@dataclass(frozen=True)
class Images:
    """It pulls only from `registries`. Without `pulled`, what it pulls stays for good."""

    engine: Engine
    registries: tuple[str, ...]
    pulled: Pulled | None

    def pin(self, name: str) -> str:
        """Raises `Refused`. A tag that came from a registry is looked up there anew, as it may have moved."""
        image = self._find(name)
        if is_pinned(name):
            if not image:
                self._pull(name)
            return name
        if not image or (registry_of(name) in self.registries and _digest(image, name)):
            try:
                self._pull(name)
            except Refused:
                if not image:
                    raise
            else:
                if digest := _digest(image := self._surely(name), name):
                    return f"{_repository(name)}@{digest}"
        return f"{_repository(name)}@sha256:{id_of(image)}"

    def get(self, name: str) -> Image:
        """Pulls it again if it was removed to make room."""
        image = self._find(name) or self._surely(self.pin(name))
        if self.pulled:
            self.pulled.note_use(id_of(image))
        return image

    def _find(self, name: str) -> Image | None:
        # Podman files what it builds under localhost.
        other = name.partition("@")[2] if is_pinned(name) else _in_full(f"localhost/{name}")
        return self._inspect(_in_full(name)) or self._inspect(other)

    def _inspect(self, name: str) -> Image | None:
        answer = self.engine.run("image", "inspect", name)
        return None if answer.returncode else json.loads(answer.stdout)[0]

    def _surely(self, name: str) -> Image:
        if image := self._find(name):
            return image
        raise self.engine.fault(f"The image {name} was removed as soon as it was pulled.")

    def _pull(self, name: str) -> None:
        # An engine that is down finds no image either.
        self.engine.check()
        if (registry := registry_of(name)) not in self.registries:
            listed = ", ".join(self.registries) or "no registry"
            raise _refusal(
                f"The image is not on this machine, which pulls from {listed}, not from {registry}."
            )
        before = self.engine.ask("image", "ls", "--all", "--quiet", "--no-trunc") if self.pulled else ""
        answer = self.engine.run("pull", "--quiet", _in_full(name), seconds=_PULL_SECONDS)
        if answer.returncode:
            self.engine.check()
            raise _not_pulled(registry, complaint(answer.stderr))
        if self.pulled:
            image_id = id_of(image := self._surely(name))
            if image_id not in before or self.pulled.names(image_id):
                self.pulled.add(image_id, _in_full(name), image["Size"])
                self.pulled.trim(self._remove, but=image_id)

    def _remove(self, image_id: str, our_names: Collection[str]) -> bool:
        """One that the operator has given a name is theirs from then on."""
        if not (image := self._inspect(f"sha256:{image_id}")):
            return True
        tags = image["RepoTags"] or []
        if not (our_names and set(map(_in_full, tags)) <= set(our_names)):
            return True
        # Force would take its containers too. Without it, Docker wants each name removed first.
        self.engine.run("rmi", "--no-prune", *tags, *image["RepoDigests"] or (), image_id)
        return not self._inspect(f"sha256:{image_id}")


def _digest(image: Image, name: str) -> str | None:
    repository = _repository(_in_full(name))
    known = [each for each in image["RepoDigests"] or () if _repository(_in_full(each)) == repository]
    return min((each.partition("@")[2] for each in known), default=None)


def _not_pulled(registry: str, said: str) -> Exception:
    if any(sign in said.lower() for sign in _UNUSABLE):
        return _refusal(f"The image cannot be used on this machine: {said}")
    if _NO_SUCH_IMAGE.search(said.lower()) and not any(sign in said.lower() for sign in _OURS):
        return _refusal(f"{registry} has no such image, or it is not public.")
    return SiteFault(f"The image could not be pulled: {said}")


def _refusal(message: str) -> Refused:
    return Refused([Problem(message)])
