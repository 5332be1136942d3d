# `make docs` builds the manual into site/. It needs no network, to build or to read.
site_name: Twelvelead
site_description: An open ECG reader, and a harness for the PhysioNet/CinC Challenges
copyright: Research software, not a medical device. BSD 2-Clause licence.
use_directory_urls: false  # so that the site opens from a folder
strict: true
exclude_docs: /tools/

theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the network; Pygments colours the code
  navigation_depth: 2
extra_css: [manual.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks: [docs/tools/generated.py]

markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/tools/examples.py]
            docstring_section_style: list
            docstring_options: {warn_missing_types: false, returns_multiple_items: false}
            heading_level: 3
            members: false
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How to:
      - Read an ECG: how-to/diagnose.md
      - Open your files: how-to/read-files.md
      - Measure a folder: how-to/measure.md
      - Mark beats and waves: how-to/delineate.md
      - Analyse a long recording: how-to/rhythm.md
      - Use your own labels: how-to/labels.md
      - Train and run a model: how-to/train.md
      - Score a model: how-to/score.md
      - Cross-validate: how-to/cross-validate.md
      - Adapt to a hospital: how-to/adapt.md
      - Audit a data set: how-to/audit.md
      - Correct labels and marks: how-to/review.md
      - Study Chagas disease: how-to/chagas.md
      - Enter the Challenge: how-to/submit.md
      - Simulate records: how-to/simulate.md
      - Work in Python: how-to/python.md
  - Reference:
      - Commands: reference/commands.md
      - Python: reference/python.md
      - Findings: reference/findings.md
      - Criteria: reference/criteria.md
      - Features: reference/features.md
      - File formats: reference/formats.md
      - Signal quality: reference/quality.md
      - Beats and waves: reference/waves.md
      - Long recordings: reference/rhythm.md
      - Labels: reference/labels.md
      - Corrections: reference/corrections.md
      - Scoring: reference/scoring.md
      - Settings: reference/settings.md
      - The learning method: reference/method.md
      - Chagas disease: reference/chagas.md
      - The Challenge's calls: reference/challenge.md
      - Architecture: reference/architecture.md
      - Compiling: reference/compiling.md
      - Glossary: reference/glossary.md
      - Papers: reference/papers.md
  - Results:
      - About the figures: results/about.md
      - Readings: results/reading.md
      - Trained models: results/diagnosis.md
      - Other hospitals: results/hospitals.md
      - Ablation: results/ablation.md
      - Beats and waves: results/waves.md
      - Signal quality: results/quality.md
      - Long recordings: results/rhythm.md
      - Chagas disease: results/chagas.md
      - Decoding output codes: results/estimators.md
      - Speed and memory: results/speed.md
      - Model card: results/model-card.md
