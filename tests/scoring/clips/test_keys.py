"""Which of a key's columns are read as what, and when a key is refused in place of a team's file."""

import re

import pytest

import scoring
from scoring import Limits, Refused, Rules, preset_rules
from scoring.files.options import ReadingOptions
from scoring.files.source import File
from scoring.task import Occasion
from tests.scoring.clips.examples import CLIPS, RULES, key_of, scored, sent, table

TRUTH = [1, 0, 0, 1, 0, 1, 0, 0]
CHANCES = table("p", [0.2, 0.1, 0.6, 0.8, 0.3, 0.7, 0.4, 0.5])
AUC = 11 / 15
AES = preset_rules("aes-2014")


def spelt(one, zero):
    return table("y", [one if each else zero for each in TRUTH])


def refusal(key, text=CHANCES, rules=AES, **reading):
    with pytest.raises(Refused) as refused:
        CLIPS.score(key_of(key, **reading), sent(text), rules)
    return str(refused.value)


@pytest.mark.parametrize(
    ("one", "zero", "labels"),
    [
        ("seiz", "bckg", {}),
        ("Seizure", "Background", {}),
        ("yes", "no", {}),
        (1, -1, {}),
        ("1.0", "-1.0", {}),
        (2, 1, {"2": "seizure", "1": "background"}),
        ("Preictal", "interictal", {"preictal": "seizure", "interictal": "background"}),
        ("preictal", "none", {"preictal": "seizure", "*": "background"}),
    ],
)
def test_two_classes_become_1_and_0_and_a_team_may_answer_with_them(one, zero, labels):
    key = key_of(spelt(one, zero), labels=labels)
    stored = CLIPS.reference_codec.unpack(CLIPS.reference_codec.pack(key))
    assert CLIPS.score(key, sent(CHANCES), AES).report["score"] == pytest.approx(AUC)
    assert "as 0" in key.notices[-1] and stored.digest == key.digest
    for answers in (spelt(one, zero), spelt(1, 0)):
        for ranking in ("clips.f1", "clips.accuracy", "clips.kappa"):
            assert CLIPS.evaluate(stored, sent(answers), Rules(ranking, task="clips")).report["score"] == 1
    published = CLIPS.read_listings(CLIPS.public_list({"blind": stored.listing}, AES), Limits(), None)
    assert CLIPS.check(sent(spelt(one, zero)), published, preset_rules("video-2026"))["rows"] == 8


def test_a_teams_0_and_1_keep_their_meaning_whatever_the_key_calls_its_classes():
    for one, zero in ((2, 1), (0, 1)):
        key = key_of(spelt(one, zero), labels={str(one): "seizure", str(zero): "background"})
        assert CLIPS.score(key, sent(spelt(1, 0)), AES).report["score"] == 1
        assert ("Answers are not mapped" in key.notices[-1]) == (one == 0)


def test_several_classes_stay_classes_unless_label_maps_them_all():
    types = table("y", ["fnsz", "gnsz", "bckg", "lpd"])
    assert key_of(types.replace("lpd", "bckg")).classes == ("bckg", "fnsz", "gnsz")
    assert key_of(table("y", ["fnsz", "gnsz"])).listing.kind == "classes"
    assert key_of(table("y", [-1, 0, 1])).listing.kind == "grades"
    assert key_of(types, labels={"*": "background"}).labels.sum() == 2
    assert "gives 'lpd' no meaning" in refusal(types, labels={"gnsz": "seizure"})
    assert "--label gnzs had no effect" in key_of(types, labels={"gnzs": "seizure"}).notices[0]


@pytest.mark.parametrize("stray", ["#DIV/0!", "#REF!", "O", "?", "2", "11", "-1", "0.5"])
@pytest.mark.parametrize("ranking", ["clips.auc", "clips.accuracy"])
def test_a_stray_label_is_refused_by_its_clip(stray, ranking):
    told = refusal(spelt(1, 0).replace("c2,0", f"c2,{stray}"), rules=Rules(ranking, task="clips"))
    assert told.startswith("key.csv") and re.findall(r"'c\d'", told) == ["'c2'"]


def test_a_stray_label_is_found_among_grades_words_several_targets_and_in_the_other_split():
    grades = table("y", [1, 2, 3, 4, "x", 2, 1, 1])
    assert "those of 'c4'" in refusal(grades, grades, Rules("clips.accuracy", task="clips"))
    assert "those of 'c2'" in refusal(spelt("seiz", "bckg").replace("c2,bckg", "c2,bkcg"))
    two = table("a,b", TRUTH, [*TRUTH[:7], 2])
    assert "label of 'c7' is not 0 or 1" in refusal(two, two, preset_rules("upenn-2014"))
    split = table("y,usage", [*TRUTH[:7], 2], ["Public"] * 4 + ["Private"] * 4)
    assert "those of 'c7'" in refusal(split, split="public")


@pytest.mark.parametrize(("usual", "rare"), [(["mild", "severe"], "mlid"), ([1, 2, 3, 4], 33), ([0, 1], 11)])
def test_a_rare_class_gets_a_notice(usual, rare):
    assert key_of(table("y", usual * 9)).notices == ()
    assert f"'{rare}' is given only to 'c0'" in key_of(table("y", [rare, *usual * 9])).notices[0]


@pytest.mark.parametrize("headings", ["id,edf_file", "S.No,File", "id,source", "n,stimulus"])
@pytest.mark.parametrize("numbers", [(1, 2), (2, 1), (1, 4)])
def test_row_numbers_beside_names_never_pair_the_rows(headings, numbers):
    key = key_of(f"{headings},y\n{numbers[0]},a.mat,1\n{numbers[1]},b.mat,0\n", targets=("y",))
    assert key.listing.names == ("a.mat", "b.mat")
    try:
        answers = sent(f"{headings},y\n{numbers[0]},b.mat,0.1\n{numbers[1]},a.mat,0.9\n")
        assert CLIPS.score(key, answers, AES).report["score"] == 1
    except Refused as refused:
        assert headings.startswith("id") and "put that column first" in str(refused)


def test_row_numbers_beside_other_numbers_that_could_be_names_get_a_notice():
    key = key_of("id,study,y\n1,701,1\n2,702,0\n", targets=("y",))
    assert "so that 'study' names the clips" in key.notices[-1]


def test_numbered_clips_may_have_a_column_of_files_beside_them_in_the_answers():
    assert scored("id,y\n1,1\n2,0\n", "id,file,y\n1,a.mat,0.9\n2,b.mat,0.1\n").report["score"] == 1


def test_a_column_that_the_preset_expects_is_asked_of_the_team():
    told = refusal(table("seizure,early", TRUTH, TRUTH), table("seizure", TRUTH), preset_rules("upenn-2014"))
    assert told.startswith("sent.csv") and "--target" in told


def test_a_rare_grade_is_no_stray_under_a_ranking_for_grades():
    grades = table("y", [*TRUTH[:7], 2])
    assert scored(grades, grades, "clips.weighted_mcc").report["score"] == 1


@pytest.mark.parametrize(
    ("key", "rules", "told"),
    [
        (spelt("preictal", "interictal"), RULES, "--label NAME=seizure"),
        (table("y", [1, 2, 3, 4] * 2), RULES, "rank by one of clips.weighted_mcc"),
        (spelt(1, 0), preset_rules("hms-2024"), "which holds 0 and 1"),
        (spelt("mild", "severe"), preset_rules("infant-2022"), "which holds named classes"),
        (table("y,safe", TRUTH, [1] * 8), AES, "aes-2014 has 1 target.*'y', 'safe'.*--target"),
        (table("y,safe", TRUTH, [1] * 8), RULES, "more targets than the answers.*--target"),
        (table("y,age", TRUTH, range(30, 38)), RULES, "'y', 'age'.*--target"),
        (table("y,note", TRUTH, [""] * 8), RULES, "no labels in 'note'.*--target"),
        (table("y,note", TRUTH, ["x" * 300] * 8), RULES, "no labels in 'note'.*--target"),
        (table("start,stop,y", range(8), range(1, 9), TRUTH), RULES, "file of events.*--target"),
        (table(",".join(f"f{at}" for at in range(600)), *[TRUTH] * 600), RULES, "601 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_keys_fault_is_told_of_the_key(key, rules, told):
    message = refusal(key, rules=rules)
    assert re.match(f"key.csv.*{told}", message) and "sent.csv" not in message


def test_with_no_ranking_chosen_grades_still_get_their_measures():
    grades = table("y", [1, 2, 3, 4])
    report = scored(grades, grades).report
    assert (report["score"], report["metrics"]["clips"]["kappa"]) == (None, 1)
    assert "cannot be scored" in refusal(grades, grades, AES)


def test_targets_pick_the_labels_of_a_table_with_many_columns(tmp_path):
    key, answers = tmp_path / "key.csv", tmp_path / "sent.csv"
    columns = (range(8), range(1, 9), TRUTH, ["a long remark" * 20] * 8, [1] * 8, list("ppppqqqq"))
    key.write_text(table("start,stop,Class,remark,safe,participant_id", *columns))
    answers.write_text(CHANCES)
    report = scoring.score(key, answers, preset="aes-2014", targets="class")
    assert (
        report["score"] == pytest.approx(AUC) and "'start', 'stop', 'remark', 'safe'" in report["notices"][0]
    )
    read = scoring.read_key(key, targets=["safe", "CLASS"])
    assert (read.listing.targets, read.patients) == (("Class", "safe"), ("p", "q"))
    both = table("class,safe", TRUTH, [1] * 8)
    assert CLIPS.score(read, sent(both), preset_rules("video-2026")).report["score"] == 1
    with pytest.raises(Refused, match=r"no column 'clas' to be a target.*'Class'"):
        scoring.read_key(key, targets="clas")
    with pytest.raises(Refused, match="means nothing for events"):
        scoring.score(key, answers, targets="class")
    with pytest.raises(TypeError, match="read_key"):
        scoring.score(read, answers, targets="class")


def test_a_site_refuses_such_keys_but_not_the_targets_that_it_has_already():
    occasion, two = Occasion(0, False, True, AES), key_of(table("y,safe", TRUTH, [1] * 8))
    for key, told in ((two, "has 1 target"), (key_of(spelt("a", "b")), "cannot be scored")):
        with pytest.raises(Refused, match=told):
            CLIPS.review({"blind": key}, {}, occasion)
    assert CLIPS.review({"blind": two}, {"blind": two}, occasion) == []
    assert "--target" in CLIPS.review({"blind": two}, {}, occasion._replace(rules=RULES))[0]


def test_a_blind_label_cannot_turn_two_words_back_into_classes():
    text = table("y,usage", ["seiz", "bckg", "bckg", "fnsz"], ["Public"] * 2 + ["Private"] * 2)
    pushed = {split: key_of(text, split) for split in ("public", "blind")}
    with pytest.raises(Refused, match="those of 'c3' are not"):
        CLIPS.review(pushed, {}, Occasion(0, False, True, Rules("clips.accuracy", task="clips")))


def test_a_revision_that_writes_its_labels_otherwise_is_warned_of():
    words, numbers = ({"blind": key_of(spelt(*pair))} for pair in (("seiz", "bckg"), (1, 0)))
    occasion = Occasion(0, False, True, AES)
    assert "answers with them has no score" in CLIPS.review(numbers, words, occasion)[0]
    assert CLIPS.review(words, numbers, occasion) == CLIPS.review(words, words, occasion) == []


def test_splits_that_were_pushed_apart_and_read_unalike_are_a_conflict():
    keys = {"public": key_of(table("y", [-1, 0, 1])), "blind": key_of("clip,y\na,1\nb,-1\n")}
    assert "were read as 0 and 1" in CLIPS.conflicts(keys)[0]


@pytest.mark.parametrize(
    ("names", "patients", "told"),
    [
        (["a/1", "a/2", "b/1"], ("a", "b"), "2 patients"),
        (["test/1110/000/x", "test/1110/001/x", "test/1869/000/x"], ("1110", "1869"), "'1110', '1869'"),
        (["./p1/x", "./p1/y", "./p2/x"], ("p1", "p2"), "2 patients"),
        (["/data/é1/x", "/data/é1/y", "/data/é2/x"], ("é1", "é2"), "2 patients"),
        (["C:\\eeg\\p1\\x", "C:/eeg/p1/y", "C:\\eeg\\p10\\x"], ("p1", "p10"), "2 patients"),
        (["test/p/x", "test/p/y", "test/p/z"], ("p",), "of one patient"),
        (["test/a/x", "test/b/x", "test/c/x"], ("a", "b", "c"), "a patient of its own"),
        (["test/a/x", "test/b/x", "test/y"], (), ""),
    ],
)
def test_the_patient_is_the_first_folder_in_which_names_differ(names, patients, told):
    key = key_of("clip,y\n" + "".join(f"{name},1\n" for name in names))
    assert key.patients == patients and told in " ".join(key.notices)


def test_a_split_of_one_patient_is_not_divided_by_deeper_folders():
    text = "clip,y,usage\nt/p/0/x,1,Public\nt/p/1/x,0,Public\nt/q/0/x,1,Private\nu/p/x,1,Ignored\n"
    assert key_of(text, "public").patients == ("p",)


def test_grades_that_are_counted_from_another_number_get_a_notice_that_tells_no_split():
    key = key_of(table("y,usage", [1, 2, 3, 4, 1], ["Public"] * 4 + ["Private"]), "public")
    rules = preset_rules("infant-2022")
    for way in (CLIPS.score, CLIPS.evaluate):
        [notice] = way(key, sent(table("p", [0, 1, 2, 3, "-0.0"])), rules).report["notices"]
        assert "from 0 to 3, and the key's from 1 to 4" in notice
    probes = (table("p", [9, 1, 1, 1, 1]), table("p", [1, 1, 1, 1, 9]))
    assert len({tuple(CLIPS.evaluate(key, sent(each), rules).report["notices"]) for each in probes}) == 1


@pytest.mark.parametrize(
    "listed", ["file_name\n{}", "{}", "videos\n{}", "Test set, 2026\nclip\n  \n{}\n# the end"]
)
def test_a_list_of_names_serves_to_check_a_file(listed):
    text = listed.format("\n".join(f"c{at}" for at in range(8)))
    listings = CLIPS.read_listings(File("names.csv", text.encode()), Limits(), ReadingOptions())
    assert CLIPS.check(sent(CHANCES), listings, AES)["rows"] == 8
    with pytest.raises(Refused, match="1 clip is missing: 'c7'"):
        CLIPS.check(sent(CHANCES.replace("c7,0.5\n", "")), listings, AES)


@pytest.mark.parametrize(
    ("text", "names"), [(",0\n0,a.mat\n1,b.mat\n", ("a.mat", "b.mat")), ("0\n101\n205\n", ("101", "205"))]
)
def test_a_series_of_names_is_a_list(text, names):
    listings = CLIPS.read_listings(File("names.csv", text.encode()), Limits(), ReadingOptions())
    assert listings["all"].names == names


def test_only_someone_who_holds_the_key_is_told_of_ignore_unknown():
    half = table("y", TRUTH[:4])
    assert re.fullmatch(r"sent.csv: The file has 4 clips that .*--ignore-unknown.*", refusal(half))
    with pytest.raises(Refused) as refused:
        CLIPS.check(sent(CHANCES), {"public": key_of(half).listing}, AES)
    assert "ignore" not in str(refused.value)
