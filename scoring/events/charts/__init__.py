"""The charts of events, as SVG. Matplotlib is loaded by the first drawing, not by importing this package."""
