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
  - Start:
      - index.md
      - tutorial.md
      - studies.md
      - python.md
      - files.md
      - gathers.md
      - reports.md
  - Studies:
      - thin-bed.md
      - wells.md
      - real-earth.md
      - volumes.md
      - facies.md
      - vsp-q.md
      - ava.md
      - rock-physics.md
      - gather-q.md
      - attributes.md
      - migration.md
      - joint.md
  - Many runs:
      - feasibility.md
      - sweeps.md
      - surveys.md
  - Evidence:
      - errors.md
      - uncertainty.md
      - published-study.md
      - performance.md
  - Reference:
      - keys.md
      - api.md
      - forward.md
      - methods.md
      - architecture.md
      - extending.md
