"""These are scripts, and hold no tests."""

collect_ignore_glob = ["*.py"]
