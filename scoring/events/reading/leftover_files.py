"""The files that are left once a source has been gone through: those put off, and those passed over."""

from scoring.core.problems import Problem, listed
from scoring.events.reading.gathering import Intake
from scoring.events.reading.recording_files import one_a_recording


def read_postponed(intake: Intake) -> None:
    """Read the files that were put off. A series is passed over beside events, which may be made of it."""
    files = {each.recording.casefold(): each for each in reversed(one_a_recording(intake))}
    for name, finish in intake.awaiting_files:
        with intake.faults_in(name):
            finish(files)
    for postponed in (intake.postponed, intake.postponed_truth):
        has_rows = intake.has_annotations
        for name, read in postponed:
            if has_rows:
                intake.superseded.append(name)
            else:
                with intake.faults_in(name):
                    read()


def account_for_files(intake: Intake) -> None:
    """Refuse a collection that gave nothing, and say which files that might have held rows did not."""
    if intake.superseded:
        intake.notice(
            f"Passed over {listed(intake.superseded)}, since other files give the rows. Series, arrays and a "
            "data set's own lists are read when given alone."
        )
    if intake.unread_recordings and not (intake.has_annotations or intake.recording_files):
        intake.add_problem(next(iter(intake.unread_recordings.values())))
    elif intake.unread_recordings and (intake.is_reference or intake.recording_files):
        intake.notice_unread_recordings()
    described = {mention.name.casefold() for mention in intake.mentions} if intake.unread else set()
    unread = [problem for name, problem in intake.unread.items() if name not in described]
    if unread and not intake.has_annotations:
        intake.add_problem(unread[0])
    intake.passed_over += [problem.file or "" for problem in unread]
    skipped = f" Passed over {listed(intake.passed_over)}." if intake.passed_over else ""
    if not intake.has_annotations and (skipped or not intake.sources):
        intake.refuse_problems()
        message = f"No annotation file was found. Include rows of recording, start and stop.{skipped}"
        intake.add_problem(Problem(message, intake.name))
    elif skipped:
        intake.notice(f"Passed over {listed(intake.passed_over)}, in which no annotations were recognised.")
    intake.refuse_problems()
