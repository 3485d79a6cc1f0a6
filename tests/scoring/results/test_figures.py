"""Every figure, measured: no text covers another, or leaves the figure."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import scoring
from scoring.api.comparing import scored_entries
from scoring.api.scorer import Scorer
from scoring.clips import simulation
from scoring.display.charts.canvas import fix_layout
from scoring.display.charts.fonts import fallback_for
from scoring.display.standings import rank_tags
from scoring.results.comparison import compare_entries
from scoring.results.figures import FIGURES
from scoring.results.sections import page_sections
from tests.scoring.events.analysis.examples import cohort, detector

ODD_NAMES = ["W" * 60, "_under $x^2$ \\frac", "東京大学てんかんチーム", "two\nlines"]


def compared(reference, entries, **keywords):
    scorer = Scorer(reference, keywords)
    scored = scored_entries(scorer, entries)
    return compare_entries("Simulated", scored, scorer.reference, scorer.rules, broken_down=True)


def events(count, patients=12, names=ODD_NAMES, **keywords):
    reference = cohort(patients)
    names = [*names, *(f"Team {at}" for at in range(count))][:count]
    entries = {name: detector(reference, 0.95 - 0.8 * at / count, at) for at, name in enumerate(names)}
    return compared(reference, entries, **keywords)


def text_boxes(figure, monkeypatch):
    """The box of every text that is really drawn."""
    drawn = {}
    monkeypatch.setattr(
        "matplotlib.text.Text.draw",
        lambda text, renderer: drawn.update(
            {text: text.get_window_extent(renderer)} if text.get_visible() and text.get_text() else {}
        ),
    )
    FigureCanvasAgg(figure).draw()
    return [(text.get_text(), box) for text, box in drawn.items()]


def assert_legible(comparison, monkeypatch):
    names = [name for section in page_sections(comparison) for name in section.charts]
    for name in names:
        with FIGURES[name].painted(comparison) as figure:
            fix_layout(figure)
            boxes = text_boxes(figure, monkeypatch)
        assert FIGURES[name].title in dict(boxes)
        frame = figure.bbox.padded(1)
        assert [text for text, box in boxes if not all(frame.contains(*at) for at in box.corners())] == [], (
            name
        )
        assert [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)] == [], name
    return names


@pytest.mark.parametrize("count", [3, 12, 20, 60])
def test_no_label_covers_another(count, monkeypatch):
    assert assert_legible(events(count), monkeypatch) == list(FIGURES)


def test_one_entry_with_a_short_name_and_few_patients_gets_the_figures_that_apply(monkeypatch):
    drawn = assert_legible(events(1, patients=3, names=["a"]), monkeypatch)
    assert drawn == ["ranking", "metrics", "patients", "curves", "types", "seizures"]


@pytest.mark.parametrize("ranking", ["neureka", "ovlp.precision", "epoch.fa_per_24h"])
def test_level_silent_and_hopeless_entries_are_drawn(ranking, monkeypatch):
    reference = cohort()
    noise = [
        (name, start, start + 1) for name in reference.recordings.names for start in range(0, 20_000, 40)
    ]
    entries = {"a": detector(reference, 0.9), "b": detector(reference, 0.9), "c": detector(reference, 0.7)}
    entries |= {"silent": scoring.make_hypothesis([]), "noisy": scoring.make_hypothesis(noise)}
    comparison = compared(reference, entries, rules=scoring.Rules(ranking))
    assert assert_legible(comparison, monkeypatch) == list(FIGURES)


@pytest.mark.parametrize("name", ["ranking", "patients"])
def test_only_a_hopeless_entry_is_off_the_scale(name):
    reference = scoring.make_reference(
        {f"p{at}": 3600 for at in range(6)}, [(f"p{at}", 0, 100) for at in range(6)]
    )
    entries = {stop: [(f"p{at}", 0, stop - at / 10) for at in range(6)] for stop in (100, 60, 20)}
    entries["noisy"] = [(f"p{at}", start, start + 1) for at in range(6) for start in range(200, 3600, 40)]
    comparison = compared(reference, {key: scoring.make_hypothesis(rows) for key, rows in entries.items()})
    with FIGURES[name].painted(comparison) as figure:
        left, right = figure.axes[0].get_xlim()
    assert [left < row["score"] < right for row in comparison.standings.rows] == [True, True, True, False]


def test_a_reference_without_seizures_has_no_parts_on_seizures(monkeypatch):
    reference = scoring.make_reference({f"p{at:02}": 20_000 for at in range(12)}, [])
    comparison = compared(reference, {name: detector(cohort(), 0.5) for name in "ab"})
    assert not {"curves", "types", "seizures"} & {*assert_legible(comparison, monkeypatch)}


def test_many_long_seizure_types_have_room(tmp_path, monkeypatch):
    rows = [f"p{at % 6},{100 * at},{100 * at + 50},sz_foc_{'m' * at},9000\n" for at in range(1, 40)]
    (path := tmp_path / "reference.csv").write_text(
        "recording,start,stop,label,recording_duration\n" + "".join(rows)
    )
    reference = scoring.read_reference(path)
    found = scoring.make_hypothesis([("p1", 100, 150)])
    comparison = compared(reference, {"a": found, "b": found})
    assert len(comparison.breakdowns[0].types) == 39
    assert "types" in assert_legible(comparison, monkeypatch)


@pytest.mark.parametrize("with_patients", [True, False])
def test_clips_get_the_figures_that_apply(with_patients, tmp_path, monkeypatch):
    clips = simulation.cohort(8, 400)
    (key := tmp_path / "key.csv").write_text(simulation.key_file(clips, with_patients=with_patients))
    entries = {name: tmp_path / f"{at}.csv" for at, name in enumerate(ODD_NAMES)}
    for seed, path in enumerate(entries.values()):
        path.write_text(simulation.forecast_file(clips, seed / 2, seed))
    drawn = assert_legible(compared(key, entries, rules=scoring.Rules(task="clips")), monkeypatch)
    assert drawn == ["ranking", "ranks", "pairs", "metrics", *["patients"] * with_patients, "curves"]


def test_curves_and_verdicts_are_told_apart_in_grey():
    comparison = events(12)
    with FIGURES["curves"].painted(comparison) as figure:
        lines = figure.legends[0].get_lines()
        assert len({line.get_marker() for line in lines}) == len(lines) == 13
    with FIGURES["pairs"].painted(comparison) as figure:
        colours = [patch.get_facecolor()[:3] for patch in figure.legends[0].get_patches()]
    greys = np.array(colours) @ (0.299, 0.587, 0.114)
    assert len(greys) == 3 and all(lighter - darker > 0.25 for darker, lighter in pairwise(greys))


def test_a_shared_rank_is_told_apart_by_letters():
    assert rank_tags([1, 2, 2, 4]) == ["1", "2a", "2b", "4"]
    assert len({*rank_tags([1] * 60)}) == 60


def test_an_installed_font_stands_in_for_letters_that_ours_lacks():
    # Matplotlib's own STIX has the first letter, and few machines have a font for the second.
    assert fallback_for("Ærø Ωμέγα Жук\n") == ([], set())
    families, lack = fallback_for("a\N{SCRIPT SMALL G}\N{EGYPTIAN HIEROGLYPH A001}")
    assert families and lack <= {"\N{EGYPTIAN HIEROGLYPH A001}"}
