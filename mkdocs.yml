site_name: pymoo_resnet
site_description: Design networks that survive failures, with pymoo
use_directory_urls: false # so that the built manual opens from a folder

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

nav:
  - Overview: index.md
  - Quick start: quick-start.md
  - Plan:
      - Backbones: backbones.md
      - Capacity under failure: capacity.md
      - Explore, choose and export: report.md
      - Inputs and exports: inputs.md
      - Units and coordinates: units.md
      - Maps: maps.md
      - Inventories and warnings: inventories.md
      - Analysis: analysis.md
  - Compose:
      - Models: models.md
      - Your own question: your-question.md
      - Operators and algorithms: algorithms.md
      - Memetic: memetic.md
  - Compare:
      - Studies: studies.md
      - Tests, ranks and tables: statistics.md
      - The benchmark suite: suite.md
      - The papers' algorithms: papers.md
      - Findings: findings.md
      - Benchmarks: benchmarks.md
  - Glossary: glossary.md
  - Architecture: architecture.md
  - Reference:
      - Networks: reference/network.md
      - Problems: reference/problems.md
      - Local search: reference/search.md
      - Operators: reference/operators.md
      - Algorithms: reference/algorithms.md
      - Runs and results: reference/runs.md
      - Analysis: reference/analysis.md
      - Benchmark suite: reference/suite.md
      - Pictures and reports: reference/visualization.md
      - Command line: reference/cli.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

hooks: [tools/manual_hooks.py]

markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            # Types are in the signatures, and a problem's options are those of its options class.
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
            extensions: [tools/reference_docstrings.py]
            filters: public
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
