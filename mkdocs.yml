# Zensical builds the manual from this file, whose name and format are those of MkDocs.
site_name: itempricing
site_dir: build/site
use_directory_urls: false # So that the pages open from a folder, with no server.
strict: true
exclude_docs: |
  *.py
  __pycache__/
extra_css: [style.css]
validation:
  invalid_links: true
  invalid_link_anchors: true

theme:
  variant: classic
  font: false
  features: [navigation.tabs, navigation.footer, content.code.copy]

markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - macros:
      module_name: docs/macros
      render_by_default: false
      on_error_fail: true
      on_undefined: strict
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warn_missing_types: false }
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Home: index.md
  - Tutorials:
      - A shop: tutorials/shop.md
      - A product line: tutorials/survey.md
      - A toll network: tutorials/network.md
      - A live learner: tutorials/learner.md
  - How to:
      - how-to/install.md
      - how-to/direct-questions.md
      - how-to/rules.md
      - how-to/compare.md
      - how-to/prove.md
      - how-to/parallel.md
      - how-to/study.md
      - how-to/extend.md
  - Reference:
      - reference/cli.md
      - reference/python.md
      - reference/learners.md
      - reference/generators.md
      - reference/plots.md
      - reference/methods.md
      - reference/input.md
      - reference/orders.md
      - reference/sales.md
      - reference/conjoint.md
      - reference/network-files.md
      - reference/formats.md
      - reference/output.md
      - reference/json.md
      - reference/limits.md
      - reference/glossary.md
  - Explanation:
      - explanation/models.md
      - explanation/paper.md
      - explanation/solve.md
      - explanation/bounds.md
      - explanation/proofs.md
      - explanation/demand.md
      - explanation/conjoint.md
      - explanation/recommend.md
      - explanation/choices.md
      - explanation/networks.md
      - explanation/online.md
      - explanation/online-highway.md
      - explanation/online-auto.md
      - explanation/auction.md
      - explanation/performance.md
      - explanation/architecture.md
