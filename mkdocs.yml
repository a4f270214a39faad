site_name: aligner
site_dir: build/site
strict: true
# Pages then open from a folder too, with no server.
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
extra_css: [site.css]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Start:
      - index.md
      - tutorial.md
  - Tasks:
      - sentences.md
      - aligning.md
      - projection.md
      - filtering.md
      - glossaries.md
      - inspecting.md
      - encoder.md
      - making-gold.md
      - gold-and-types.md
      - rules.md
      - scale.md
      - python.md
      - recipes.md
  - Other programs:
      - migrating.md
      - moses.md
      - stand-ins.md
  - Models:
      - joint-model.md
      - hyperparameters.md
      - sentence-model.md
      - classic-models.md
      - tree-models.md
      - itg.md
      - forest-rules.md
  - Reference:
      - reference/commands.md
      - reference/python.md
      - reference/settings.md
      - formats.md
      - limits.md
      - glossary.md
      - results.md
      - architecture.md
