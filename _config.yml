# For a title and names of your own, see [book] in exercises/course.toml.
title: Strategic Bidding in Electricity Markets
author: the course's authors
copyright: "2026"
only_build_toc_files: true
# Without these, any notebook lying in the folder, a student's included, would be executed.
exclude_patterns: [".*", "**/.*", _build, docs, exercises, handouts, hub, marks, marketlib, tests, workspace]

execute:
  execute_notebooks: force
  timeout: 300
  stderr_output: error

parse:
  myst_enable_extensions: [deflist, dollarmath]

bibtex_bibfiles: [book/references.bib]

html:
  extra_footer: Text under CC BY 4.0, code under the MIT License.

sphinx:
  config:
    # Jupyter Book's extensions and ours, less sphinx_thebe, which puts a script error on every page.
    extensions:
      - jupyter_book
      - marketlib.course.book.extension
      - myst_nb
      - sphinx-mathjax-offline
      - sphinx.ext.autodoc
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_exercise
      - sphinx_external_toc
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_reference_style: author_year
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [book.js]
    # Deferred, as by default, MathJax would leave the menus dead until it had been downloaded.
    mathjax_options: {async: async}
    math_numfig: true
    numfig_format: {figure: Figure %s}
    myst_heading_anchors: 2
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_merge_streams: true
    # No widget scripts, which come from outside: a slider shows its plain HTML instead.
    nb_ipywidgets_js: {}
    nb_mime_priority_overrides: [[html, text/html, 5]]
