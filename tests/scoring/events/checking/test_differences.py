from scoring import make_reference
from scoring.events.checking.differences import compare_references


def test_a_split_seizure_a_shortened_recording_and_a_new_patient_all_count_as_changes():
    #  old  a  |--=======----|   b |-----------|   c |----|   d |--==--|
    #  new  a  |--==---==----|   b |------|        c |----|   d |--==--|
    durations, same = {"a": 100, "b": 100, "c": 50, "d": 50}, ("d", 10, 20)
    old = make_reference(durations, [("a", 10, 50), same])
    new = make_reference(durations | {"b": 60}, [("a", 10, 20), ("a", 40, 50), same], patients={"c": "other"})

    found = compare_references(old, new)

    assert found.examples == {"added": [], "removed": [], "changed": ["a", "b", "c"]}
    assert (found.seizures_added, found.seizures_removed, found.seizures_moved) == (0, 0, 2)


def test_versions_with_no_recording_in_common_have_no_agreement():
    found = compare_references(make_reference({"a": 9}, [("a", 1, 2)]), make_reference({"b": 9}, []))

    assert (found.recordings_added, found.recordings_removed, found.seizures_removed) == (1, 1, 1)
    assert found.kappa is None
