site_name: pbap
site_description: Parameter studies of berth allocation algorithms
strict: true
use_directory_urls: false  # so that the site also opens from a folder
hooks: [docs/hooks.py]
exclude_docs: |
  /*.py
  /images/*.py
watch: [pbap]

nav:
  - Guides:
      - index.md
      - studies.md
      - comparing.md
      - dashboard.md
      - own-algorithm.md
      - tutorial.md
      - cluster.md
      - storage.md
      - planning.md
      - delays.md
  - Methods:
      - method.md
      - solvers.md
      - statistics.md
      - paper.md
      - performance.md
  - Reference:
      - instances.md
      - reference/columns.md
      - reference/keys.md
      - reference/api.md
      - reference/commands.md
      - extending.md

theme:
  name: readthedocs
  highlightjs: false  # it would load from elsewhere

markdown_extensions:
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
  - toc: { permalink: true }

validation:
  omitted_files: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            separate_signature: true
            show_signature_annotations: true
            filters: ["!^_"]
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
