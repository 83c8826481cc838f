title: Pricing for a Pool
author: the Pricing for a Pool authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", "**.ipynb_checkpoints", _build, build, dist, notebooks]
bibtex_bibfiles: [book/references.bib]

# booktools runs the pages, and runs them again when the package changes.
execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [colon_fence, dollarmath, amsmath, deflist]

latex:
  latex_documents:
    targetname: book.tex

sphinx:
  local_extensions:
    booktools.sphinx.extension: .
    booktools.sphinx.feature_table: .
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx-mathjax-offline
  recursive_update: true
  config:
    language: en
    nb_custom_formats:
      .md: [booktools.sphinx.reading.read, {}]
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    # Otherwise any widget adds two scripts from a CDN.
    nb_ipywidgets_js: {}
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    myst_heading_anchors: 0
    default_role: py:obj
    add_module_names: false
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    toc_object_entries_show_parents: hide
    autodoc_typehints: none
    autodoc_member_order: bysource
    html_static_path: [booktools/sphinx/static]
    html_css_files: [book.css, previews.css]
    html_js_files: [catalogue.js, folds.js, scrolling.js, equations.js, previews.js, search.js,
                    veils.js, paper.js, questions.js]
    html_copy_source: false
    html_context: {default_mode: auto}
    html_theme_options:
      # Otherwise the contents button is dead on phones, and search shows twice.
      navbar_persistent: []
      use_download_button: false
      use_fullscreen_button: false
      logo: {text: Pricing for a Pool, alt_text: Home}
    latex_use_xindy: false
    latex_domain_indices: false
    latex_elements:
      # The text asks for a prediction, shows the figure, then answers: figures must not float.
      figure_align: H
      preamble: \input{print.tex.txt}
      tableofcontents: \sphinxtableofcontents\printintroduction
      printindex: ""
    latex_additional_files: [booktools/sphinx/print.tex.txt]
