"""The gridding methods, one a module."""
