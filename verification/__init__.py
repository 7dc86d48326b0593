import portal  # noqa: F401 (it makes the old names of this app importable)
