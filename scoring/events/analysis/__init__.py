"""Why a detector scores as it does, and whether one beats another.

Results are frozen dataclasses of plain Python values, with `None` for what is undefined. Times are
seconds and rates are fractions.
"""
