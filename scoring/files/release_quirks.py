"""The ways in which earlier releases read files, misreadings included.

A frozen edition is verified by reading its files again, so each file is read by the version it was accepted
under. When an accepted file would be read differently, raise `VERSION` and name the old way here.
"""

VERSION = 4


class Quirks:
    """Which old ways one reading version has. Each line ends with the last version that had that way."""

    def __init__(self, version: int = VERSION) -> None:
        # szboard 0.1.0 read by version 1.
        self.no_time_limit = version <= 1
        self.no_binary_formats = version <= 1
        self.only_five_text_formats = version <= 1
        self.bids_folders_are_all_alike = version <= 1
        self.only_usual_columns = version <= 1
        self.any_lines_pass_for_neureka = version <= 1
        self.ignored_tusz_columns_go_untold = version <= 1
        self.names_keep_annot_and_hyp = version <= 1
        self.no_marker_labels = version <= 1
        self.all_seizures_may_be_empty = version <= 1
        self.overlaps_count_as_coverage = version <= 1
        self.patients_hold_for_one_file = version <= 1
        # szboard 0.2.0 read by version 2.
        self.no_eeg_but_edf = version <= 2
        self.every_signal_file_is_a_recording = version <= 2
        self.listed_names_never_gain_raw = version <= 2
        self.edf_record_count_is_trusted = version <= 2
        self.edf_annotations_are_utf8 = version <= 2
        self.edf_annotations_may_run_on = version <= 2
        self.siena_ignores_edfs = version <= 2
        self.no_edfbrowser = version <= 2
        self.no_start_stop_files = version <= 2
        self.clip_tables_pass_for_series = version <= 2
        self.unknown_recording_column_is_ignored = version <= 2
        self.no_presence_column = version <= 2
        self.no_yes_or_no_labels = version <= 2
        self.accents_stay_apart = version <= 2
        self.totals_are_rows = version <= 2
        # szboard 0.3.0 read by version 3.
        self.no_clip_name_starts_with_hash = version <= 3
        self.only_words_head_a_clip_table = version <= 3
        self.clip_names_come_first = version <= 3
        self.patient_is_the_first_folder = version <= 3
        self.two_classes_stay_classes = version <= 3
        self.any_table_passes_for_a_key = version <= 3
        self.no_v_amp = version <= 3
        self.mne_times_count_from_the_first_sample = version <= 3
        self.labels_keep_their_channel = version <= 3
        self.raw_is_part_of_a_name = version <= 3
        self.seiz_files_are_recordings = version <= 3
        self.tuev_files_pass_for_rows = version <= 3
        self.tusz_workbook_passes_for_a_table = version <= 3
