"""Sphinx's settings for the manual: make docs."""

from admitsim import __version__

project, release = "admitsim", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4

autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"  # a docstring gives each array's shape and unit, which its type cannot
autodoc_preserve_defaults = True
napoleon_use_ivar = True

html_theme = "furo"
html_title = f"admitsim {release}"
html_show_copyright = False
