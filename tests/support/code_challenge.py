"""A small challenge that takes detectors. Each recording lasts a different time, so a detector can tell which
it is on: the trial 9 s, the public ones 10 and 11 s, the blind ones 12 and 13 s."""

from app.services.runs.host import this_host
from app.services.runs.survey import survey_due
from app.services.runs.working import work
from tests.support.people import AT, SLUG, ok
from tests.support.sandboxes import need_bubblewrap, package, write_eeg

LENGTHS = {"pub0_r1": 10, "pub1_r1": 11, "bld0_r1": 12, "bld1_r1": 13}
EXACT = package("print('on', length()); write((3, 4))")
# Two seconds after the onset; with the second that it takes to see it, the delay is 3 s.
LATE_STREAM = package("for n, _ in enumerate(seconds()): print(0.9 if 5 <= n < 7 else 0.1)", mode="stream")


def labels(prefix, lengths=LENGTHS, start=3, stop=7):
    return "".join(
        f"{name} 0 {start} bckg\n{name} {start} {stop} seiz\n{name} {stop} {seconds} bckg\n"
        for name, seconds in lengths.items()
        if name.startswith(prefix)
    )


def write_signals(signals, lengths=LENGTHS, blind_seed=0):
    need_bubblewrap()
    write_eeg(signals / SLUG / "trial" / "open.edf", 9)
    for name, seconds in lengths.items():
        write_eeg(
            signals / SLUG / name[:3] / f"{name}.edf", seconds, seed=blind_seed * name.startswith("bld")
        )
    return signals


def open_challenge(site, **settings):
    return site.challenge(labels("pub"), labels("bld"), **{"accepts": ["files", "code"], **settings})


def survey(portal):
    portal.sql("DELETE FROM surveys")
    survey_due(portal.site, this_host(portal.settings))


def run_steps(portal, most=1000):
    """That many steps of runs, and then whatever can be scored."""
    host, begun = this_host(portal.settings), "SELECT coalesce(max(turn), 0) FROM runs"
    survey_due(portal.site, host)
    last = portal.sql(begun)[0][0] + most
    idle = "SELECT count(*) FROM run_steps WHERE state = 'running' AND lease <> 'dead'"
    work(portal.site, host, lambda: portal.sql(begun)[0][0] >= last and not portal.sql(idle)[0][0])
    portal.work()


def quota_left(member):
    return ok(member.get(f"{AT}/team"))["quota"]["left"]
