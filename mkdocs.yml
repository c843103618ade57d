# Zensical reads this file.
site_name: debias-bench
use_directory_urls: false
theme:
  font: false
  features: [content.code.copy, navigation.sections]
validation:
  anchors: warn
  omitted_files: warn
markdown_extensions: [pymdownx.superfences, tables, {toc: {permalink: true}}]
plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            separate_signature: true
extra:
  polyfills: [iframe-worker.js] # Without one of this name, pages would load it from the network.
nav:
  - index.md
  - concepts.md
  - "For the paper's reader": [paper.md, leaderboard.md, bias.md]
  - For the researcher: [tutorial.md, extending.md, running.md, methods.md, bayes-trees.md, datasets.md, results.md]
  - For the analyst: [your-table.md, selection.md, explain.md, debias.md, designs.md, model.md, model-checks.md]
  - Reference: [api.md, performance.md]
