site_name: invq
site_description: Probabilistic seismic inversion
theme:
  name: mkdocs
  highlightjs: false
strict: true
exclude_docs: "*.py"
validation:
  omitted_files: warn
  anchors: warn
nav:
  - index.md
  - Net pay:
      - net-pay-tutorial.md
      - volumes.md
      - facies.md
      - wells.md
  - A thin bed:
      - tutorial.md
      - thin-bed.md
      - real-earth.md
      - feasibility.md
      - surveys.md
      - ava.md
      - rock-physics.md
  - Q:
      - q-tutorial.md
      - vsp-q.md
      - gather-q.md
      - attributes.md
      - migration.md
  - Python:
      - python.md
      - extending.md
      - forward.md
      - api.md
  - Any study:
      - studies.md
      - files.md
      - gathers.md
      - reports.md
      - joint.md
      - sweeps.md
      - keys.md
  - Evidence:
      - errors.md
      - uncertainty.md
      - methods.md
      - published-study.md
      - performance.md
      - architecture.md
