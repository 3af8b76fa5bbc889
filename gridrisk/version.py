"""The version of the package, and of what it stores."""

__version__ = "0.1.0"

# Raise this only together with a migration and a test that opens the older format.
FORMAT_VERSION = 1
