site_name: hrvframe
site_description: From ECG and RR recordings to a paper's tables
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
exclude_docs: "*.py"
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
hooks: [docs/reference.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options:
              warn_missing_types: false
              warn_unknown_params: false
            extensions: ["docs/reference.py:FencedExamples"]
            heading_level: 3
            members: false
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
nav:
  - index.md
  - tutorial.md
  - A whole study:
      - study.md
      - tutorial-cohort.md
      - tutorial-survival.md
  - Your data:
      - rr-files.md
      - ecg-files.md
      - hospital-files.md
      - segments.md
      - tables.md
      - saving.md
  - From signal to beats:
      - beats.md
      - rhythm.md
      - waves.md
      - resting-ecg.md
      - review.md
      - edits.md
      - cleaning.md
  - Markers:
      - hrv.md
      - stress-score.md
      - prd.md
      - exercise-prd.md
      - qt-coupling.md
      - uncoupling.md
      - clinical.md
  - To the paper:
      - statistics.md
      - survival.md
      - paper-tables.md
      - figures.md
      - report.md
      - papers.md
  - Running it:
      - command-line.md
      - collections.md
      - simulation.md
      - kubios.md
  - Evidence:
      - trust.md
      - data.md
      - validation-beats.md
      - validation-waves.md
      - speed.md
  - reference.md
