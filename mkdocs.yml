site_name: nbldpc
strict: true
use_directory_urls: false
hooks: [docs/hooks.py]
exclude_docs: hooks.py
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
nav:
  - Overview: index.md
  - Tutorials:
      - BER and FER curves: tutorial-curves.md
      - The paper: tutorial-paper.md
      - A threshold and a design: tutorial-design.md
  - Guide: [decoders.md, hardware.md, simulation.md, floors.md, thresholds.md, design.md, long-codes.md, clusters.md]
  - Look-up: [api.md, command-line.md, formats.md, results-files.md, algorithms.md, performance.md, glossary.md, references.md]
  - Development: [contributing.md, architecture.md]
markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            filters: ["!^_"]
            heading_level: 3
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            docstring_options: {warn_missing_types: false, warn_unknown_params: false, returns_multiple_items: false, returns_named_value: false}
