site_name: sysid
site_description: Dynamical models at their global optimum, with a proof
site_dir: build/site
strict: true
use_directory_urls: false # so that the pages also open as files
hooks: [docs/hooks.py]
watch: [README.md, CONTRIBUTING.md]
extra_css: [docs/site.css]

theme:
  name: material
  font: false # the site loads nothing from other hosts
  features: [content.code.copy, navigation.footer, navigation.sections]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # as GitHub's

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_section_style: list
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
              # Arguments that share a description are listed together, as "input, output: ...".
              warn_missing_types: false
              warn_unknown_params: false
            filters: ["!^_"]
            inherited_members: true
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_source: false

nav:
  - Start: README.md
  - Tutorials:
      - docs/tutorials/forecast.md
      - docs/tutorials/tune.md
      - docs/tutorials/identify.md
  - Time series:
      - docs/auto.md
      - docs/outliers-and-seasons.md
      - docs/arma.md
      - docs/forecasting.md
      - docs/batch.md
      - docs/statsmodels.md
  - Systems:
      - docs/process.md
      - docs/input-output.md
      - docs/frequency.md
      - docs/realization.md
      - docs/reduction.md
  - Reference:
      - docs/results.md
      - docs/command.md
      - docs/input.md
      - docs/plots.md
      - docs/glossary.md
      - docs/upgrading.md
      - datasets/README.md
  - Python API:
      - docs/api/functions.md
      - docs/api/classes.md
      - docs/api/plots.md
      - docs/api/extension.md
      - docs/api/eigensolvers.md
  - Methods:
      - docs/proof.md
      - docs/stationary.md
      - docs/solvers.md
      - docs/solver-methods.md
      - docs/papers.md
      - docs/benchmarks.md
  - Development:
      - CONTRIBUTING.md
      - docs/architecture.md
      - docs/extending.md
