site_name: lensml
site_description: Learning-enhanced neighborhood selection for vehicle routing and any other LNS
strict: true
use_directory_urls: false # so that the site also opens from a folder
hooks: [docs_site/hooks.py]
exclude_docs: README.md

theme:
  name: readthedocs
  highlightjs: false # so that the site loads nothing from other hosts
extra_css: [site.css]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            filters: ["!^_"]
            docstring_options: { warn_missing_types: false }

markdown_extensions:
  - admonition
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
  - toc: { permalink: true }

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - index.md
  - tutorial.md
  - Planning: [model.md, tables.md, formats.md, roads.md, replanning.md]
  - Solving: [solver.md, compare.md, performance.md]
  - Learning:
      - method.md
      - pipeline.md
      - mlflow.md
      - pooling.md
      - features.md
      - packaged-model.md
      - own-parts.md
      - any-problem.md
      - integer-programs.md
  - The paper: [paper-map.md, paper-results.md]
  - Reference: [glossary.md, commands.md, command-reference.md, python.md, api-reference.md]
  - Project: [CHANGELOG.md, CONTRIBUTING.md, architecture.md]

not_in_nav: /files/
