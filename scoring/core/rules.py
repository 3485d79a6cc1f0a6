"""The settings a score depends on."""

import math
import re
from dataclasses import dataclass, field, fields
from functools import lru_cache
from typing import Any

from scoring.core.formulas import Term, parse
from scoring.core.problems import quoted
from scoring.core.ticks import SECOND
from scoring.core.vocabulary import NAMED_RANKINGS, SZCORE_RULES, VOCABULARIES, measure_of

# Raise this when any input would score differently: sites then re-score by themselves.
SCORER_VERSION = "1"

MOST_TIE_BREAKS = 3
# Far beyond any use, and small enough that no product of them overflows.
_LARGEST_SETTING = 86_400
_LEAST_SETTINGS = {"epoch_length": 1 / SECOND, "full_montage": 1, "longest_detection": 1, "szcore_longest": 1}
# With more decimals, timescoring's counts depend on how its floating-point times happen to round.
_DECIMALS = {"szcore_before": 1, "szcore_after": 1, "szcore_longest": 0}
_NOT_CONSTANTS = ("ranking", "tie_break", "task", "from_preset")
# SzCORE's own limit.
USUAL_LONGEST_DETECTION = 300.0


def lower_is_better(ranking: str) -> bool:
    """Whether a lower score wins, which only a named ranking can ask for: in a formula, higher wins."""
    return ranking in NAMED_RANKINGS and measure_of(ranking).lower_is_better


@lru_cache(maxsize=256)
def ranking_metrics(*rankings: str) -> tuple[str, ...]:
    """The metrics whose counts these rankings rest on, in the order in which they are written."""
    names = [term.name for ranking in rankings for term in parse(ranking).terms if term.name != "channels"]
    return tuple(dict.fromkeys("taes" if name == "neureka" else name.partition(".")[0] for name in names))


def ranking_metric(ranking: str) -> str:
    """The first metric that a ranking rests on."""
    return next(iter(ranking_metrics(ranking)), "taes")


def trade_off(ranking: str) -> tuple[str, str]:
    """The terms for sensitivity and false alarms behind a ranking of events: a formula's own, if any."""
    own = () if ranking in NAMED_RANKINGS else parse(ranking).terms
    sensitivity, alarms = (
        next((str(term) for term in own if term.name.endswith(name)), f"{ranking_metric(ranking)}.{name}")
        for name in ("sensitivity", "fa_per_24h")
    )
    return sensitivity, alarms


@dataclass(frozen=True)
class Rules:
    """How to score and rank. The defaults are those usual in the field, and times are in seconds.

    `ranking` is `"neureka"`, a `"metric.measure"` such as `"szcore_event.mean_f1"`, or a formula of these.
    `tie_break` lists further rankings, which decide between equal scores. The Neureka score is
    `100 · TAES sensitivity − false_alarm_weight · TAES FA/24 h − channel_weight · channels / full_montage`.

    With `longest_detection`, ATWV, DPALIGN, EPOCH, OVLP and TAES score a longer detection as pieces of that
    length. SzCORE's event scoring joins events that are less than `szcore_gap` apart, cuts them into pieces
    of at most `szcore_longest`, and widens each reference event by `szcore_before` and `szcore_after`.
    """

    ranking: str = "neureka"
    false_alarm_weight: float = 2.5
    channel_weight: float = 7.5
    full_montage: float = 19.0
    epoch_length: float = 0.25
    ovlp_guard: float = 0.0
    atwv_collar: float = 0.5
    atwv_beta: float = 999.9
    longest_detection: float | None = None
    tie_break: tuple[str, ...] = ()
    task: str = "events"
    # The preset that these started from, which says what a key should look like. No score depends on it.
    from_preset: str | None = field(default=None, compare=False, repr=False)
    szcore_before: float = 30.0
    szcore_after: float = 60.0
    szcore_gap: float = 90.0
    szcore_longest: float = 300.0

    def __post_init__(self) -> None:
        if self.task not in VOCABULARIES:
            raise ValueError(f"task must be {' or '.join(VOCABULARIES)}, not {quoted(str(self.task))}")
        vocabulary = VOCABULARIES[self.task]
        ties = (self.tie_break,) if isinstance(self.tie_break, str) else self.tie_break
        if len(ties) > MOST_TIE_BREAKS:
            raise ValueError(f"tie_break takes at most {MOST_TIE_BREAKS} rankings, not {len(ties)}")
        ranking = vocabulary.rankings[0] if self.ranking == Rules.ranking else self.ranking
        object.__setattr__(self, "ranking", self._checked(ranking))
        object.__setattr__(self, "tie_break", tuple(map(self._checked, ties)))
        for name, value in self.constants().items():
            least = _LEAST_SETTINGS.get(name, 0)
            if not (math.isfinite(value) and least <= value <= _LARGEST_SETTING):
                raise ValueError(f"{name} must be from {least:g} to {_LARGEST_SETTING:,}, not {value:g}")
            if name not in vocabulary.constants and value != getattr(Rules, name):
                raise ValueError(f"{name} is not a rule of the task {self.task}")
            if (places := _DECIMALS.get(name)) is not None and value != round(value, places):
                raise ValueError(
                    f"{name} must be a multiple of {10**-places:g} s, not {value}: in finer steps the counts "
                    "would differ from timescoring's"
                )

    def _checked(self, ranking: str) -> str:
        if not isinstance(ranking, str):
            raise ValueError(f"cannot rank by {ranking!r}: give a name or a formula, as text")
        parse(re.sub(r"\s", " ", ranking), self.task)
        return " ".join(ranking.split())

    @property
    def rankings(self) -> tuple[str, ...]:
        return self.ranking, *self.tie_break

    @property
    def terms(self) -> tuple[Term, ...]:
        """The distinct terms of the ranking, and then those of the tie-breaks."""
        return tuple(dict.fromkeys(term for ranking in self.rankings for term in parse(ranking).terms))

    @property
    def unspoken(self) -> tuple[str, ...]:
        """SzCORE's rules that are unchanged. Earlier releases lack them, and their hashes must still hold."""
        return tuple(name for name in SZCORE_RULES if getattr(self, name) == getattr(Rules, name))

    def settings(self) -> dict[str, Any]:
        """The rules as they are stored and hashed. A rule that is unset or `unspoken` is left out."""
        constants = {name: value for name, value in self.constants().items() if name not in self.unspoken}
        settings: dict[str, Any] = {"ranking": self.ranking, **constants}
        if self.tie_break:
            settings["tie_break"] = list(self.tie_break)
        if self.task != Rules.task:
            settings["task"] = self.task
        return settings

    def constants(self) -> dict[str, float]:
        # Not `vars`, in which an earlier release's pickle lacks the later rules.
        names = (each.name for each in fields(self) if each.name not in _NOT_CONSTANTS)
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    def signature(self, reference_digest: str) -> str:
        """One line naming all that a score depends on, besides the upload."""
        ties = f"|ties:{','.join(self.tie_break)}" if self.tie_break else ""
        constants = self._signed_constants() if VOCABULARIES[self.task].constants else ""
        line = f"szboard:{SCORER_VERSION}|rank:{self.ranking}{ties}{constants}|ref:{reference_digest[:12]}"
        return line.replace(" ", "")

    def _signed_constants(self) -> str:
        c = {name: f"{value:.12g}" for name, value in self.constants().items()}
        longest = f"|longest:{c['longest_detection']}" if "longest_detection" in c else ""
        szcore = "".join(f"|{name}:{c[name]}" for name in SZCORE_RULES if name not in self.unspoken)
        return (
            f"|neureka:{c['false_alarm_weight']},{c['channel_weight']},{c['full_montage']}"
            f"|epoch:{c['epoch_length']}|guard:{c['ovlp_guard']}|atwv:{c['atwv_collar']},{c['atwv_beta']}"
            f"{longest}{szcore}"
        )


DEFAULT_RULES = Rules()
