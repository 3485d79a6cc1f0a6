"""For each old way of reading clip tables, a key that shows it. `test_release_quirks` reads them."""

from scoring import Limits
from scoring.clips.task import TASK
from scoring.files.source import File


def key(data, name, options):
    read = TASK.read_reference(File(name, data), Limits(), options)
    return {"names": read.listing.names, "kind": read.listing.kind, "patients": read.patients}


CLIP_QUIRKS = {
    "no_clip_name_starts_with_hash": (3, key, {"k.csv": "clip,label\n#7,1\na,0\nb,1"}),
    "only_words_head_a_clip_table": (3, key, {"k.csv": "0,1\na,1\nb,0"}),
    "clip_names_come_first": (3, key, {"k.csv": "usage,clip\nPublic,a\nPrivate,b"}),
    "patient_is_the_first_folder": (3, key, {"k.csv": "clip,label\nt/p/a,1\nt/q/b,0"}),
    "two_classes_stay_classes": (3, key, {"k.csv": "clip,label\na,seiz\nb,bckg"}),
    "any_table_passes_for_a_key": (3, key, {"k.csv": "file,start,stop\na,10,20\nb,30,40"}),
}
