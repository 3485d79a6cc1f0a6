"""A running detector: talk to it, keep its messages, and hold it to its limits. One thread does all three."""

import codecs
import os
import re
import select
import signal
import time
from collections.abc import Callable
from contextlib import suppress

from runner.limits import MB
from runner.outcomes import Cause, DetectorFailed, SiteFault
from runner.sandboxes.interface import Confined, Launch
from runner.starvation import Starvation, Totals

# We look often at first, so that short runs are measured too. A core fills about 100 MB in the longest gap.
_SHORTEST_GAP, _LONGEST_GAP = 0.005, 0.05
KEPT_CHARACTERS = 32_000
_LONGEST_ANSWER = 200
_CHUNK = 1 << 16
_REFUSED_MEMORY = re.compile(r"MemoryError|bad_alloc|can(?:no|')t allocate memory", re.IGNORECASE)
# A detector is given back the time that other work took, up to its limit again, or this if that is more.
_LEAST_OVERTIME = 5


class Messages:
    """The start and the end of what a detector prints. `show` gets all of it, as it comes."""

    def __init__(self, show: Callable[[str], None] | None, kept: int) -> None:
        self.size, self._show, self._half = 0, show, kept // 2
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._start, self._end, self._length = "", "", 0

    def add(self, data: bytes) -> None:
        # Postgres cannot store a NUL.
        text = self._decoder.decode(data).replace("\0", "\ufffd")
        self.size += len(data)
        self._length += len(text)
        room = self._half - len(self._start)
        self._start += text[:room]
        self._end = (self._end + text[room:])[-self._half :]
        if self._show:
            self._show(text)

    def __str__(self) -> str:
        cut = self._length - len(self._start) - len(self._end)
        return self._start + (f"\n[{cut:,} characters left out]\n" if cut else "") + self._end


class Program:
    """Its methods raise `DetectorFailed`. `pulse` is called at each look, and may raise to end the run."""

    def __init__(
        self, confined: Confined, launch: Launch, messages: Messages, pulse: Callable[[], None]
    ) -> None:
        self._confined, self._process, self._meter = confined, confined.process, confined.meter
        self._limits, self._wall_seconds, self._writes_mb = (
            launch.limits,
            launch.wall_seconds,
            launch.writes_mb,
        )
        self._messages, self._pulse = messages, pulse
        assert self._process.stdin and self._process.stdout and self._process.stderr
        self._stdin = self._process.stdin
        self._stdout, self._stderr = self._process.stdout.fileno(), self._process.stderr.fileno()
        self._open = {self._stdout, self._stderr}
        self._pipes = select.poll()
        for pipe in self._open:
            self._pipes.register(pipe, select.POLLIN)
        self._starvation = Starvation(self._meter, launch.slot.cores)
        self._began = self._answered = self._next_look = time.monotonic()
        self._answers: bytes | None = None

    def ask(self, question: bytes, seconds: float) -> bytes:
        """Send the question, and give the one line that answers it."""
        self._answers = self._answers or b""
        asked, totals = time.monotonic(), self._starvation.totals
        # The time that we took over the question is not the detector's.
        self._began += asked - self._answered
        unsent = self._send(memoryview(question))
        while unsent or b"\n" not in self._answers:
            if len(self._answers) > _LONGEST_ANSWER and not unsent:
                break
            if self._process.returncode is not None and not self._receive(0):
                self._judge_exit()
                raise DetectorFailed(Cause.CRASH, "It ended before the EEG did.")
            # Only if the pipes are empty after the deadline: we may have been the slow ones.
            taken = time.monotonic() - asked
            before = len(self._answers), len(unsent)
            self._wait(is_sending=bool(unsent))
            unsent = self._send(unsent)
            if before == (len(self._answers), len(unsent)) and self._is_late(taken, seconds, totals):
                raise DetectorFailed(
                    Cause.TIME, f"It gave no answer within {seconds:g} s. Does it flush each line?"
                )
        answer, _, self._answers = self._answers.partition(b"\n")
        self._answered = time.monotonic()
        return answer

    def wait(self) -> None:
        """Until it has ended, and well."""
        self._stdin.close()
        while self._process.returncode is None:
            self._wait()
        self.end()
        self._judge_exit()
        self._judge_use()

    def dismiss(self, seconds: float) -> bytes:
        """Close its input and give it a moment to leave. Gives what it answered unasked."""
        self._stdin.close()
        deadline = time.monotonic() + seconds
        while self._process.returncode is None and time.monotonic() < deadline:
            self._wait()
        self.end()
        self._judge_use()
        return self._answers or b""

    def end(self) -> None:
        """Leave no process, and take in the last messages. This alone never fails the detector."""
        self._meter.look()
        self._confined.kill()
        self._reap(block=True)
        # Bounded, since without a sandbox something may live on and write.
        for _ in range(64):
            if not self._receive(0):
                break

    def _send(self, data: memoryview) -> memoryview:
        try:
            return data[self._stdin.write(data) or 0 :] if data else data
        except BrokenPipeError:
            return data[:0]

    def _wait(self, *, is_sending: bool = False) -> None:
        if is_sending:
            self._pipes.register(self._stdin, select.POLLOUT)
        # With both pipes closed it is about to end, as a rule.
        self._receive(max(0, self._next_look - time.monotonic()) if self._open else _SHORTEST_GAP / 2)
        if is_sending:
            self._pipes.unregister(self._stdin)
        if (now := time.monotonic()) >= self._next_look:
            self._look(now)
        elif not self._open:
            self._reap()

    def _receive(self, seconds: float) -> bool:
        ready = [pipe for pipe, _ in self._pipes.poll(1000 * seconds) if pipe in self._open]
        # Which came first is lost by now. A traceback is usually the last word.
        for pipe in sorted(ready, key=lambda pipe: pipe == self._stderr):
            with suppress(BlockingIOError):
                if not (data := os.read(pipe, _CHUNK)):
                    self._open.remove(pipe)
                    self._pipes.unregister(pipe)
                elif pipe == self._stdout and self._answers is not None:
                    self._answers = (self._answers + data)[:_CHUNK]
                else:
                    self._messages.add(data)
        return bool(ready)

    def _look(self, now: float) -> None:
        self._reap()
        self._meter.look()
        self._starvation.look()
        self._judge_use()
        is_running = self._process.returncode is None
        if is_running and self._is_late(now - self._began, self._wall_seconds, Totals()):
            raise DetectorFailed(Cause.TIME, f"It took longer than the limit of {self._wall_seconds:,.6g} s.")
        self._pulse()
        self._next_look = time.monotonic() + min(max((now - self._began) / 10, _SHORTEST_GAP), _LONGEST_GAP)

    def _is_late(self, taken: float, allowed: float, since: Totals) -> bool:
        if taken <= allowed:
            return False
        lost = self._starvation.seconds_lost(since)
        if taken - lost <= allowed and lost > max(allowed, _LEAST_OVERTIME):
            raise SiteFault(f"Other work took the detector's cores for {lost:,.1f} s of {taken:,.1f} s.")
        return taken - lost > allowed

    def _reap(self, *, block: bool = False) -> None:
        if self._process.returncode is not None:
            return
        pid, status, used = os.wait4(self._process.pid, 0 if block else os.WNOHANG)
        if not pid:
            return
        self._process.returncode = os.waitstatus_to_exitcode(status)
        self._meter.note_end(used)

    def _judge_use(self) -> None:
        limits = self._limits
        self._meter.explain()
        if self._meter.is_out_of_memory:
            used = max(self._meter.peak_memory, limits.memory_bytes) / MB
            detail = f"It needed more memory than the limit of {limits.memory_mb:,} MB. "
            detail += f"It was stopped at {used:,.0f} MB, files in /tmp included."
            raise DetectorFailed(Cause.MEMORY, detail)
        if self._meter.is_out_of_processes:
            detail = f"It wanted more processes and threads than the limit of {limits.processes:,}."
            raise DetectorFailed(Cause.MEMORY, detail)
        written = ("wrote", self._confined.output_bytes(), self._writes_mb)
        for what, size, most in (written, ("printed", self._messages.size, limits.output_mb)):
            if size > most * MB:
                detail = f"It {what} more than the limit of {most:,} MB: {size / MB:,.1f} MB."
                raise DetectorFailed(Cause.BAD_OUTPUT, detail)

    def _judge_exit(self) -> None:
        status = self._process.returncode
        assert status is not None
        self._meter.look()
        self._judge_use()
        self._confined.explain(status)
        if status and _REFUSED_MEMORY.search(str(self._messages)[-500:]):
            raise DetectorFailed(Cause.MEMORY, "It asked for more memory than the machine would give.")
        if status:
            raise DetectorFailed(Cause.CRASH, f"It ended with {_described(status)}.")


def _described(status: int) -> str:
    """A shell, as in the sandbox, reports signal N as status 128 + N."""
    with suppress(ValueError):
        return f"the signal {signal.Signals(-status if status < 0 else status - 128).name}"
    return f"status {status}" + (": the command was not found" if status == 127 else "")
