"""What every task shares: problems, rules, formulas, presets, ranking, the report and packing."""
