site_name: lotcore
site_description: Capacitated lot sizing, with checked plans and a proved bound
use_directory_urls: false
hooks: [tools/site_hooks.py]
watch: [README.md, CONTRIBUTING.md]

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

markdown_extensions:
  - tables
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}
  - toc: {permalink: true, toc_depth: 3}

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Planners:
      - Tutorial: tutorials/planner.md
      - web-app.md
      - spreadsheets.md
      - features.md
      - replanning.md
      - rolling-horizon.md
      - uncertain-demand.md
      - glossary.md
  - Engineers:
      - Tutorial: tutorials/engineer.md
      - python.md
      - command-line.md
      - http-api.md
      - instance-format.md
      - results.md
  - Operators:
      - operations.md
      - security.md
  - Researchers:
      - Tutorial: tutorials/researcher.md
      - model.md
      - methods.md
      - performance.md
      - benchmarks.md
      - literature.md
  - Contributors:
      - contributing.md
      - architecture.md
