"""The setting `max_channels`: which entries it refuses, and which were accepted before it was lowered."""

from dataclasses import dataclass
from typing import Any, Self

from sqlalchemy import select

from app.core.errors import Invalid
from app.models.submissions import Submission
from app.models.teams import Team
from app.services.access import Visit
from app.services.leaderboards.entries import in_play
from scoring.core.problems import Problem, Refused, counted, listed
from scoring.core.rules import Rules
from scoring.task import task_of

_MOST_NAMED = 50


@dataclass(frozen=True)
class ChannelLimit:
    most: int
    # The count that an organizer has set for all of the team's entries.
    override: float | None

    @classmethod
    def of(cls, visit: Visit, rules: Rules) -> Self | None:
        most = visit.challenge.max_channels
        if most is None or "channels" not in task_of(rules).options:
            return None
        return cls(most, visit.team.channels_override if visit.team else None)

    def require_kept(
        self, filename: str, receipt: dict[str, Any], declared: int | None, *, is_detector: bool
    ) -> None:
        count = _count(receipt, declared, self.override, is_detector=is_detector)
        if count <= self.most:
            return
        if count == self.override:
            cause = "An organizer set that count for your team."
        elif is_detector:
            cause = (
                "List fewer under 'channels' in detector.toml. The count is the number of electrodes that "
                "they name."
            )
        elif count == declared:
            cause = "That is the count that you declared."
        else:
            cause = (
                "The row with the most channels decides, and a row without a count is taken to use the "
                "whole montage. If your rows give no count, declare the channels that you used."
            )
        message = (
            f"This entry uses {count:g} channels, and this challenge allows at most {self.most}. {cause}"
        )
        raise Invalid.file(Refused([Problem(message, filename)]))


def warnings(visit: Visit, rules: Rules) -> list[str]:
    """Name the contest's entries that the limit would refuse today."""
    if (limit := ChannelLimit.of(visit, rules)) is None:
        return []
    competing = in_play(visit.challenge) & ~Submission.post_challenge & (Submission.status != "failed")
    query = select(Submission, Team.name).join(Team).where(competing, ~Team.is_baseline)
    over = []
    for entry, team in visit.session.execute(query.order_by(Submission.id)):
        count = _count(entry.receipt, entry.channels, entry.channels_override, is_detector=bool(entry.mode))
        if count > limit.most:
            over.append(f"No. {entry.id} of {team}, with {count:g}")
    if not over:
        return []
    return [
        f"These entries use more than the {counted(limit.most, 'channel')} now allowed, and still count "
        f"unless you disqualify them: {listed(over, _MOST_NAMED, show=str)}."
    ]


def _count(
    receipt: dict[str, Any], declared: int | None, override: float | None, *, is_detector: bool
) -> float:
    """An organizer's count replaces what a file says. It cannot lower what a detector is really given."""
    # A receipt of an earlier release has only the mean of the rows' counts.
    found: float = receipt.get("most_channels", receipt["channels"])
    if is_detector:
        return max(found, override or 0)
    return override or max(found, declared or 0)
