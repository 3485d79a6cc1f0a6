"""NEDC pairs its two list files by position, so `X_hyp.csv_bi` may answer `X_ref.csv_bi`.

Both then say `# bname = X`. A file's own name comes first, since a comment is easily copied from another.
"""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from scoring.events.model.annotations import Hypothesis, Recordings


def matched_by_bname(hypothesis: Hypothesis, listings: Collection[Recordings]) -> Hypothesis:
    """The hypothesis, with the listed name for each unknown one that a bname ties to just one recording."""
    of_reference = [pair for recordings in listings for pair in recordings.bnames]
    sharing = Counter(bname.casefold() for _, bname in of_reference)
    known = {bname.casefold(): name for name, bname in of_reference if sharing[bname.casefold()] == 1}
    known |= {name.casefold(): name for recordings in listings for name in recordings.names}
    stated = {name.casefold(): bname.casefold() for name, bname in hypothesis.bnames}
    keys = [name.casefold() for name in hypothesis.names]
    meant = [known.get(key) or known.get(stated.get(key, "")) for key in keys]
    claims = Counter(meant)
    pairs = zip(hypothesis.names, meant, strict=True)
    return replace(hypothesis, names=tuple(new if new and claims[new] == 1 else old for old, new in pairs))
