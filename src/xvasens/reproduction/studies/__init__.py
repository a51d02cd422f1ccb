"""Work that takes many runs of one experiment. `config/studies.yaml` declares each study.

A kind of study is a module here with a `Settings` model and a function `run(experiment, settings)`
that returns tables by name. No study reads a number of the paper.
"""
