"""`szboard watch`: a recording replayed through a model, on a page that only this machine can open."""
