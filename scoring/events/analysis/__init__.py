"""Why a detector scores as it does, how to tune its post-processing, and how far annotators agree.

Results are frozen dataclasses of plain Python values, with `None` for what is undefined. Times are seconds
and rates are fractions.
"""
