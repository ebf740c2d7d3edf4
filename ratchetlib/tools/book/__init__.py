"""`ratchet book`: the notebooks and the manual as a static web site."""
