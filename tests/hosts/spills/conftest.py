# It imports formualizer, which may be missing.
collect_ignore = ["engine.py"]
