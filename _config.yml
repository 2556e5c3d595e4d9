title: Queues in the Wafer Fab
author: The Queues in the Wafer Fab contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns:
  [.venv, .hypothesis, ".*_cache", "**/.ipynb_checkpoints", build, src, tests, README.md,
   book/slides, book/problems]

execute:
  execute_notebooks: "off"  # book/_tools/execution.py does it
  stderr_output: remove

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

bibtex_bibfiles: [book/reference/references.bib]

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: queues-in-the-wafer-fab.tex

sphinx:
  extra_extensions:
    - sphinx_exercise
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
  local_extensions:
    downloads: book/_tools
    execution: book/_tools
    folding: book/_tools
    hosting: book/_tools
    markup: book/_tools
    measured: book/_tools
    printing: book/_tools
    scorecard: book/_tools
    sliders: book/_tools
  recursive_update: true
  config:
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    # A slider also carries a form of itself that only JupyterLab reads.
    suppress_warnings: [mystnb.unknown_mime_type]
    myst_heading_anchors: 3
    bibtex_reference_style: round
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_attr_annotations: false
    napoleon_use_param: false
    napoleon_use_rtype: false
    napoleon_custom_sections: [[Attributes, params_style]]
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_theme_options:
      navbar_persistent: []
      show_toc_level: 2
    mathjax3_config:
      tex:
        packages: {"[-]": [noundefined]}
    latex_toplevel_sectioning: chapter
    latex_domain_indices: false
    latex_elements:
      papersize: a4paper
      extraclassoptions: oneside
      fncychap: ""
      figure_align: H
      makeindex: ""
      printindex: ""
      fvset: \fvset{fontsize=\footnotesize}
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents
      preamble: |
        \tracinglostchars=3 % A missing glyph is an error.
        \setlength{\tymin}{48pt}
        % Table cells are too narrow to justify.
        \newcolumntype{T}{L}
        \newcolumntype{\X}[2]{>{\raggedright\arraybackslash}p{\dimexpr\linewidth*#1/#2-2\tabcolsep}}
        \usepackage{newunicodechar}
        \newunicodechar{✓}{\ensuremath{\checkmark}}
        \newunicodechar{○}{\ensuremath{\circ}}
        \newunicodechar{≠}{\ensuremath{\neq}}
        % The bibliography's page already has a heading.
        \renewenvironment{sphinxthebibliography}[1]
          {\renewcommand{\chapter}[2]{}\begin{thebibliography}{#1}}
          {\end{thebibliography}}
