"""A typed client for a szboard site. Answers are the REST API's JSON, as dictionaries.

>>> with Client("https://board.example.org", token) as site:
...     submission = site.wait(site.submit("wearable-2030", "detections.txt")["id"])
"""

import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict, TypeVar, Unpack, cast
from urllib.parse import quote

from szboard.answers import (
    Board,
    BoardName,
    Card,
    Challenge,
    Edition,
    Image,
    OfferedFile,
    Post,
    Push,
    Readiness,
    Receipt,
    Recording,
    Rehearsal,
    Runtime,
    SetsTable,
    Submission,
    Team,
)
from szboard.downloading import Incomplete, fetch_files, list_files
from szboard.receiving import Outcome, named_in_errors
from szboard.sending import Progress
from szboard.transport import BRIEF_TIMEOUT, ClientError, FilePath, ServerAway, Transport

__all__ = ["Client", "ClientError", "Incomplete", "ServerAway"]

T = TypeVar("T")
_LONGEST_PAUSE = 2


class Reading(TypedDict, total=False):
    """How a file is to be read, as in `scoring.read_hypothesis`."""

    labels: Mapping[str, str] | None
    annotator: str | None
    step: float | None


class Client(Transport):
    def create_token(self, email: str, password: str, name: str = "API token") -> str:
        return str(
            self._json("POST", "/tokens", json={"email": email, "password": password, "name": name})["token"]
        )

    def revoke_token(self) -> None:
        """Revoke the token that this client was made with."""
        self._send("DELETE", "/tokens/current", timeout=BRIEF_TIMEOUT)

    def email(self) -> str:
        """The mail address of the account that this client's token belongs to."""
        return str(self._json("GET", "/users/me")["email"])

    def challenges(self) -> list[Challenge]:
        return self._all("/challenges")

    def challenge(self, challenge: str) -> Challenge:
        return cast(Challenge, self._json("GET", _at(challenge)))

    def create_challenge(self, settings: Mapping[str, Any]) -> Challenge:
        return cast(Challenge, self._json("POST", "/challenges", json=settings))

    def update_challenge(self, challenge: str, settings: Mapping[str, Any]) -> Challenge:
        return cast(Challenge, self._json("PATCH", _at(challenge), json=settings))

    def rehearsal(self, challenge: str) -> Rehearsal:
        """How many teams, entries, editions and posts `clear_challenge` would remove."""
        return cast(Rehearsal, self._json("GET", f"{_at(challenge)}/clear"))

    def clear_challenge(self, challenge: str) -> Rehearsal:
        """Permanently remove a draft challenge's teams, entries, editions and news."""
        return cast(Rehearsal, self._json("POST", f"{_at(challenge)}/clear"))

    def delete_challenge(self, challenge: str) -> None:
        """Permanently delete the challenge, with its labels."""
        self._send("DELETE", _at(challenge))

    def upload_image(self, challenge: str, path: FilePath, *, logo: bool = False) -> Image:
        """Upload an image, which replaces any image of the same name. `logo` also makes it the logo."""
        files = {"file": (Path(path).name, Path(path).read_bytes())}
        return cast(Image, self._json("POST", f"{_at(challenge)}/images", data={"logo": logo}, files=files))

    def unset_logo(self, challenge: str) -> None:
        self._send("DELETE", f"{_at(challenge)}/logo")

    def post_news(self, challenge: str, title: str, text: str = "", *, mail: bool = False) -> Post:
        """Post news, with `text` in Markdown. With `mail`, the post is also mailed to the participants."""
        post = {"title": title, "text": text, "mail": mail}
        return cast(Post, self._json("POST", f"{_at(challenge)}/news", json=post))

    def mail_news(self, challenge: str, number: int) -> Post:
        """Mail a post to the participants who have not been sent it."""
        return cast(Post, self._json("PATCH", f"{_at(challenge)}/news/{number}", json={"mail": True}))

    def remove_news(self, challenge: str, number: int) -> None:
        self._send("DELETE", f"{_at(challenge)}/news/{number}")

    def news(self, challenge: str, *, limit: int | None = None) -> list[Post]:
        """The posts, newest first: all of them, or the latest `limit`."""
        return self._all(f"{_at(challenge)}/news", limit)

    def starter_kit(self, challenge: str) -> bytes:
        """The challenge's starter kit, as a zip: the recording list, an example file and a script."""
        return self._send("GET", f"{_at(challenge)}/starter-kit").content

    def recordings(self, challenge: str) -> list[Recording]:
        return cast(list[Recording], self.recording_list(challenge)["items"])

    def recording_list(self, challenge: str) -> dict[str, Any]:
        """The recordings or clips under `items`, and under `asked` what an entry must give for each."""
        return cast(dict[str, Any], self._whole(f"{_at(challenge)}/recordings", "items"))

    def runtime(self, challenge: str) -> Runtime:
        """The Python packages and the channels that are available to a detector that the site runs."""
        return cast(Runtime, self._json("GET", f"{_at(challenge)}/runtime"))

    def team(self, challenge: str) -> Team:
        """The caller's own team, with its `quota`."""
        return cast(Team, self._json("GET", f"{_at(challenge)}/team", timeout=BRIEF_TIMEOUT))

    def create_team(self, challenge: str, name: str, *, affiliation: str = "") -> Team:
        # A site of 0.3.0 refuses a field that it does not know.
        team = {"name": name, "affiliation": affiliation} if affiliation else {"name": name}
        return cast(Team, self._json("POST", f"{_at(challenge)}/teams", json=team))

    def join_team(self, invite: str) -> Team:
        """Join a team. `invite` is the team's invite link, or the last part of that link."""
        return cast(Team, self._json("POST", f"/invites/{quote(invite.rpartition('/')[2], safe='')}"))

    def rename_team(self, challenge: str, name: str) -> Team:
        return cast(Team, self._json("PATCH", f"{_at(challenge)}/team", json={"name": name}))

    def set_affiliation(self, challenge: str, affiliation: str) -> Team:
        """Set your team's affiliation. An empty string removes it."""
        return cast(Team, self._json("PATCH", f"{_at(challenge)}/team", json={"affiliation": affiliation}))

    def accept_terms(self, challenge: str) -> None:
        """Accept the challenge's data-use `terms`."""
        self._send("PUT", f"{_at(challenge)}/terms")

    def downloads(self, challenge: str, names: Sequence[str] = ()) -> list[OfferedFile]:
        """The files that the challenge offers. `names` picks files, folders, or patterns such as `*.tsv`."""
        return list_files(self, f"{_at(challenge)}/downloads", names)[0]

    def download(
        self, challenge: str, folder: FilePath, names: Sequence[str] = (), *, progress: Progress | None = None
    ) -> dict[str, Outcome]:
        """Fetch the offered files into `folder`, or only those that `names` picks as in `downloads`.

        Partial downloads are resumed, each file's SHA-256 is checked, and files that are already there are
        skipped. If some files cannot be fetched, the others are fetched before `Incomplete` is raised.
        """
        return fetch_files(self, f"{_at(challenge)}/downloads", names, Path(folder), progress)

    def check(
        self,
        challenge: str,
        path: FilePath,
        *,
        channels: int | None = None,
        threshold: float | None = None,
        **reading: Unpack[Reading],
    ) -> Receipt:
        route = f"{_at(challenge)}/checks"
        return cast(
            Receipt, self._upload(route, path, None, channels=channels, threshold=threshold, **reading)
        )

    def submit(
        self,
        challenge: str,
        path: FilePath,
        *,
        name: str | None = None,
        channels: int | None = None,
        threshold: float | None = None,
        progress: Progress | None = None,
        baseline: bool = False,
        card: Card | None = None,
        allow_empty: bool = True,
        **reading: Unpack[Reading],
    ) -> Submission:
        """Upload an entry, and return it without waiting for its score (see `wait`).

        A folder or a list file is sent as a zip of its annotation files. A folder with `detector.toml` or
        SzCORE's YAML file is sent as a detector package. With `baseline`, an organizer uploads an unranked
        baseline. If `allow_empty` is false, a file that has no detections is refused.
        """
        route = f"{_at(challenge)}/{'baselines' if baseline else 'submissions'}"
        fields = {"name": name, "channels": channels, "threshold": threshold, **(card or {}), **reading}
        if not allow_empty:
            fields["allow_empty"] = False
        return cast(Submission, self._upload(route, path, progress, **fields))

    def submission(self, number: int) -> Submission:
        return cast(Submission, self._json("GET", f"/submissions/{number}"))

    def submissions(self, challenge: str, *, limit: int | None = None) -> list[Submission]:
        """Your team's submissions, newest first: all, or the latest `limit`. Organizers get every team's."""
        return self._all(f"{_at(challenge)}/submissions", limit)

    def wait(
        self, number: int, *, timeout: float = 600, watch: Callable[[Submission], None] | None = None
    ) -> Submission:
        """Wait until the submission is scored or has failed, and return it.

        If the site cannot be reached, the client keeps trying. After `timeout` seconds, `ClientError` is
        raised. `watch` is called with the submission each time that it is polled.
        """

        def settled() -> Submission | None:
            submission = self.submission(number)
            if watch:
                watch(submission)
            return submission if submission["status"] in ("scored", "failed") else None

        return _poll(settled, timeout, f"Submission {number} is safely stored, but not scored yet.")

    def choose_final(self, number: int, *, final: bool = True) -> Submission:
        return cast(Submission, self._json("PUT" if final else "DELETE", f"/submissions/{number}/final"))

    def edit_card(self, number: int, card: Card, *, name: str | None = None) -> Submission:
        """Change the given fields of an entry's card, which describes it. `name` renames the entry."""
        changes = {**card, "name": name} if name else card
        return cast(Submission, self._json("PATCH", f"/submissions/{number}/card", json=changes))

    def save_model(self, number: int, path: FilePath) -> None:
        """Save the model that the site trained for this submission to `path`, as a zip."""
        with named_in_errors(Path(path)):
            Path(path).write_bytes(self._send("GET", f"/submissions/{number}/model").content)

    def withdraw(self, number: int) -> Submission:
        return cast(Submission, self._json("POST", f"/submissions/{number}/withdraw"))

    def leaderboard(self, challenge: str, board: BoardName = "public") -> Board:
        """One of the challenge's boards, with all its rows."""
        return cast(Board, self._all_rows(f"{_at(challenge)}/leaderboards/{board}"))

    def sets(self, challenge: str, *, sort: str | None = None) -> SetsTable:
        """Each entry's score on each data set. `sort` names the set to sort by."""
        return cast(SetsTable, self._all_rows(f"{_at(challenge)}/sets", **({"sort": sort} if sort else {})))

    def push_reference(
        self,
        challenge: str,
        split: str,
        path: FilePath,
        *,
        note: str | None = None,
        dry_run: bool = False,
        ask_first: bool = False,
        progress: Progress | None = None,
        recordings: FilePath | None = None,
        targets: list[str] | str | None = None,
        **reading: Unpack[Reading],
    ) -> Push:
        """Upload the reference (the true labels) of `split`: `public`, `blind`, `both` or a further set.

        If the file lists only seizures, `recordings` gives the recordings' durations. For clips, `targets`
        names the columns that hold the labels. With `ask_first`, nothing is stored if the answer has any
        `doubts`. The samples in EDF files are never sent.
        """
        fields = {"split": split, "note": note, "dry_run": dry_run, "ask_first": ask_first or None, **reading}
        fields["targets"] = targets
        return cast(Push, self._upload(f"{_at(challenge)}/references", path, progress, recordings, **fields))

    def remove_reference(self, challenge: str, split: str, reason: str = "") -> None:
        """Take a split's reference out of use. Its versions stay on the site, and can be restored."""
        self._send(
            "DELETE", f"{_at(challenge)}/references/{quote(split, safe='')}", params={"reason": reason}
        )

    def wait_for_rescoring(
        self, challenge: str, *, timeout: float = 3600, progress: Progress | None = None
    ) -> Challenge:
        """Wait until the boards have switched to the newest references and rules. `timeout` is seconds."""

        def switched() -> Challenge | None:
            details = self.challenge(challenge)
            if not (rescoring := details["rescoring"]):
                return details
            if rescoring["failed"] and rescoring["done"] + rescoring["failed"] == rescoring["total"]:
                raise ClientError(
                    f"Re-scoring failed for {rescoring['failed']}. Retry them in the organizer console."
                )
            if progress:
                progress(rescoring["done"], rescoring["total"])
            return None

        return _poll(switched, timeout, "Re-scoring is still going on.")

    def readiness(self, challenge: str) -> Readiness:
        """The next edition's number, what stops a freeze, and what would make the ranking wrong."""
        return cast(Readiness, self._json("GET", f"{_at(challenge)}/freeze"))

    def freeze(self, challenge: str, reason: str = "", *, edition: int | None = None) -> Edition:
        """Freeze the blind board as the next edition of the final ranking.

        If you give `edition`, the site refuses unless the new edition would have that number.
        """
        meant = {"reason": reason, "edition": edition} if edition else {"reason": reason}
        return cast(Edition, self._json("POST", f"{_at(challenge)}/freeze", json=meant))

    def editions(self, challenge: str) -> list[Edition]:
        """The editions (frozen copies) of the final ranking that you may see, newest first."""
        return self._all(f"{_at(challenge)}/editions")

    def publish(self, challenge: str, *, edition: int | None = None) -> Edition:
        """Show the newest edition and the blind scores to everyone. This cannot be undone.

        If you give `edition`, the site refuses unless the newest edition has that number.
        """
        meant = {"edition": edition} if edition else None
        return cast(Edition, self._json("POST", f"{_at(challenge)}/publish", json=meant))

    def save_bundle(self, challenge: str, path: FilePath, *, edition: int | None = None) -> None:
        answer = self._send("GET", f"{_at(challenge)}/bundle", params={"edition": edition} if edition else {})
        Path(path).touch(mode=0o600)  # It holds the blind labels.
        with named_in_errors(Path(path)):
            Path(path).write_bytes(answer.content)


def _at(challenge: str) -> str:
    return f"/challenges/{quote(challenge, safe='')}"


def _poll(attempt: Callable[[], T | None], timeout: float, unfinished: str) -> T:
    end, pause = time.monotonic() + timeout, 0.05
    while True:
        try:
            if (found := attempt()) is not None:
                return found
            if time.monotonic() > end:
                raise ClientError(unfinished)
        except ServerAway:
            if time.monotonic() > end:
                raise
        time.sleep(pause)
        pause = min(pause * 1.5, _LONGEST_PAUSE)
