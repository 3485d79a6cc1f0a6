"""A dangling link, which a DataLad clone has in place of each file that it has not fetched."""

from scoring.core.problems import Problem, shortened
from scoring.events.reading.gathering import Intake
from scoring.events.reading.recording_names import recording_in
from scoring.files.archives.members import Member
from scoring.files.eeg.unfetched import UNFETCHED, UNFETCHED_SUFFIX


def read(member: Member, intake: Intake) -> None:
    """Note the link. It is a fault only if, in the end, its recording has no duration or nothing was read."""
    path = member.name[: -len(UNFETCHED_SUFFIX)]
    intake.unread_recordings[recording_in(path).casefold()] = Problem(UNFETCHED, shortened(path))
