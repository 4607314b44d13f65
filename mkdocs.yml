site_name: pyascat
site_description: Ocean winds every 5.6 km from Metop ASCAT full-resolution backscatter
theme:
  name: material
  font: false
  features: [navigation.tabs, toc.integrate, content.code.copy]
markdown_extensions: [pymdownx.highlight, pymdownx.superfences, toc: { permalink: true }]
use_directory_urls: false # so that the site opens from disk
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            heading_level: 2
            show_bases: false
            show_root_toc_entry: false
            show_source: false
            separate_signature: true
            members_order: alphabetical
            group_by_category: false
            summary: { functions: true, classes: true }
            filters: ["!^_"]
            inherited_members: [to_xarray]

nav:
  - Start:
      - index.md
      - tutorial.md
      - glossary.md
      - changelog.md
  - How-to:
      - fetch.md
      - data.md
      - check.md
      - maps.md
      - operations.md
      - record.md
      - assimilation.md
      - validation.md
      - awdp.md
      - embedding.md
  - Reference:
      - commands.md
      - settings.md
      - product.md
      - python.md
      - reference.md
      - c_header.md
      - accuracy.md
      - limits.md
      - performance.md
  - Methods:
      - grids.md
      - footprints.md
      - land.md
      - targets.md
      - algorithms.md
      - papers.md
      - architecture.md
