"""The number of this release. It is kept in pyproject.toml alone."""

from importlib import metadata

VERSION = metadata.version("xl-emh")
