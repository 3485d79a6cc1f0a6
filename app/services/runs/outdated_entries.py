"""The entries whose detections are not of the EEG and the recordings as they are now."""

from sqlalchemy import Select, func, select
from sqlalchemy.orm import undefer

from app.models.runs import EegFile, Gap, MachineSurvey, Run
from app.models.submissions import Submission
from app.models.teams import Team
from app.services.access import Visit
from app.services.leaderboards.entries import in_play
from app.services.runs.schemas import OutdatedRun
from scoring.core.problems import counted, listed

_CAUSES: dict[Gap, str] = {
    "changed": "The EEG of {recordings} has changed since these entries ran on it: {entries}.",
    "lacking": "These entries were not run on {recordings}, and count as finding nothing there: {entries}.",
    "doubtful": "An earlier release may have mixed a cancelled run into these entries: {entries}.",
}
_REMEDY = "Under EEG and runs, you can run these entries again on just those recordings."
_MOST_ENTRIES = 50
_IS_BEING_COMPARED = ~EegFile.is_read & EegFile.is_present


def with_gaps(visit: Visit) -> Select[Run]:
    """The query for ended runs that have gaps. A run that is under way closes its gaps by itself."""
    ended = select(Run).select_from(Run).join(Submission).where(in_play(visit.challenge), Run.state == "done")
    return ended.where(Run.gaps.is_not(None)).order_by(Run.submission_id)


def outdated(visit: Visit, *, only_contest: bool = False) -> list[OutdatedRun]:
    visit.require_organizer()
    with_teams = with_gaps(visit).join(Team, Team.id == Submission.team_id)
    if only_contest:
        with_teams = with_teams.where(~Submission.post_challenge)
    query = with_teams.add_columns(Submission.name, Team.name).options(undefer(Run.gaps))
    return [
        OutdatedRun(submission=run.submission_id, team=team, name=name, **run.gaps)
        for run, name, team in visit.session.execute(query)
    ]


def warnings(visit: Visit, *, only_contest: bool = False) -> list[str]:
    runs, found = outdated(visit, only_contest=only_contest), []
    for gap, cause in _CAUSES.items():
        if concerned := [run for run in runs if getattr(run, gap)]:
            recordings = sorted({name for run in concerned for name in getattr(run, gap)})
            entries = listed([f"No. {run.submission}, {run.team}" for run in concerned], _MOST_ENTRIES)
            found.append(f"{cause.format(recordings=listed(recordings), entries=entries)} {_REMEDY}")
    its_survey = (MachineSurvey.challenge_id == EegFile.challenge_id) & (
        MachineSurvey.machine == EegFile.machine
    )
    unread = select(func.count()).select_from(EegFile).join(MachineSurvey, its_survey)
    if count := visit.session.scalar(
        unread.where(EegFile.challenge_id == visit.challenge.id, _IS_BEING_COMPARED)
    ):
        found.append(
            f"The files of {counted(count, 'recording')} were modified. The site is still comparing them "
            "with the files that the entries ran on."
        )
    return found
