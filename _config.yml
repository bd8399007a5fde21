# `awmp book` runs the chapters itself, and then builds a copy of book/ with these settings, whose paths start there.
# `jupyter-book build .` hands over to it, through the extension awmp.publish.from_clone.
title: Testing Strike Limit Algorithms
author: the awmp developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [readings, generated, figures] # included in other pages
execute: {execute_notebooks: "off"}
bibtex_bibfiles: [references.bib]
parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]
latex: {use_jupyterbook_latex: false}
html:
  extra_footer: An independent reimplementation. It is neither the IWC's software nor management advice.
sphinx:
  recursive_update: true # or the theme's default options are lost
  config:
    # Jupyter Book's list, without Thebe, which logs an error on every page.
    extensions: [sphinx_togglebutton, sphinx_copybutton, myst_nb, jupyter_book, sphinx_external_toc, sphinx_book_theme,
                 sphinx_comments, sphinxcontrib.bibtex, awmp.publish.extension, awmp.publish.from_clone]
    nb_code_prompt_show: Show code
    nb_code_prompt_hide: Hide code
    html_static_path: [_assets] # from a folder called _static, Jupyter Book would load MathJax a second time
    html_css_files: [book.css, manual.css]
    html_js_files: [book.js]
    html_context: {default_mode: light} # with none, the theme logs an error
    html_show_search_summary: false # search.js gives the excerpts
    bibtex_default_style: plain
    bibtex_cite_id: "{key}" # so that a link can name an entry
    mathjax_path: tex-svg-full.js # shipped, so that maths needs no network
    bibtex_reference_style: author_year
    smartquotes: false # they would turn the -- of a user's text into a dash
    nb_output_stderr: error
    nb_render_markdown_format: myst
    html_theme_options: {navbar_persistent: []} # or two search boxes show
# Sphinx settings for the manual. awmp adds them for the whole book, so that a single page need not load them.
manual:
  extensions: [sphinx_click, sphinx.ext.autodoc, sphinx.ext.viewcode]
  default_role: literal # a docstring's `name` is code
  autodoc_member_order: bysource
  autodoc_class_signature: separated # a record's fields say all that its signature would
  autodoc_default_options: {undoc-members: true, exclude-members: "__init__, __new__"}
  python_maximum_signature_line_length: 80
  html_domain_indices: false
  nitpick_ignore_regex: [["py:.*", ".*"]] # other libraries' types have no page here
