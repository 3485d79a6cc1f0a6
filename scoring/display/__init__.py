"""How results are shown, for any task: figures, words, tables, sections and charts."""
