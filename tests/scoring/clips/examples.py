"""Clip tables from text."""

from scoring import Limits, Rules
from scoring.files.options import ReadingOptions
from scoring.files.source import File
from scoring.task import task_named

CLIPS = task_named("clips")
RULES = Rules(task="clips")
KEY = (
    "image,class,usage\na/1.mat,1,Public\na/2.mat,0,Public\n"
    "b/1.mat,1,Private\nb/2.mat,0,private\nb/3.mat,0,Ignored\n"
)
SENT = "File,Class\na/1.mat,0.9\na/2.mat,0.25\nb/1.mat,0.25\nb/2.mat,0.5\nb/3.mat,0\n"


def as_bytes(text):
    return text.encode() if isinstance(text, str) else text


def key_of(text=KEY, split=None, **reading):
    return CLIPS.read_reference(File("key.csv", as_bytes(text)), Limits(), ReadingOptions(**reading), split)


def sent(text=SENT, name="sent.csv"):
    return CLIPS.read_hypothesis(File(name, as_bytes(text)), Limits(), ReadingOptions())


def table(header, *columns):
    rows = zip(*columns, strict=True)
    return f"id,{header}\n" + "".join(f"c{at},{','.join(map(str, row))}\n" for at, row in enumerate(rows))


def scored(key, text, ranking="clips.auc", **options):
    return CLIPS.score(key_of(key), sent(text), Rules(ranking, task="clips"), **options)


def measures(key, text, ranking="clips.auc", **options):
    return scored(key, text, ranking, **options).report["metrics"]["clips"]
