"""Giving each clip a probability or a class. A reference is a *key*, and a hypothesis is *predictions*."""
