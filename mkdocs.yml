site_name: cosmopy
site_description: A conic solver for Python
site_dir: build/site
# The site can then be read from the disk, without a server.
use_directory_urls: false
strict: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# docs/index.md and the README list the same pages in the same order.
nav:
  - Home: index.md
  - Learn:
      - installation.md
      - tutorial.md
      - examples.md
      - migrating.md
  - Do:
      - cvxpy.md
      - modelling-tools.md
      - qp-and-lp.md
      - command-line.md
      - batches.md
      - derivatives.md
      - fixed-point.md
      - conflicts.md
      - troubleshooting.md
      - contributing.md
  - Look up:
      - cones.md
      - settings.md
      - results.md
      - files.md
      - api.md
      - benchmarks.md
  - How it works:
      - method.md
      - choice.md
      - step-size.md
      - acceleration.md
      - transforms.md
      - special-methods.md
      - wide.md
      - factor-free.md
      - linear-solvers.md
      - paper.md
      - architecture.md
not_in_nav: /examples/*

theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 3

extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences
  - toc:
      permalink: true
      # Headings get the anchors that they have on GitHub.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

hooks:
  - scripts/site_hooks.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            # The sources are only parsed, so the kernels need not be built.
            allow_inspection: false
            docstring_section_style: list
            # These methods of a cone are not public.
            filters: ["!^_", "!^(batch|bounds|entry_scale|layout|step_metric)$"]
            heading_level: 3
            line_length: 80
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
