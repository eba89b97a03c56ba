version: "2"
run:
  timeout: 10m
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - forbidigo
    - gocognit
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
  settings:
    gocognit:
      min-complexity: 30
    misspell:
      ignore-rules: [artefact, artefacts]
    nolintlint:
      require-explanation: true
      require-specific: true
    # The loop and the daemon get a view of the configuration, without the plant's table or the seed.
    forbidigo:
      analyze-types: true
      forbid:
        - {pattern: '^config\.(Config|Plant|Sim|Load|Parse|Scenario)(\.|$)', msg: use config.View}
        - {pattern: '^loop\.Setup\.Config$', msg: use the setup's View}
    # The import rules of docs/architecture.md. The first keeps the plant's true
    # state out of the controller's reach.
    depguard:
      rules:
        blind-controller:
          files: ["**/controller/**", "**/estimator/**", "**/internal/loop/**", "**/internal/live/daemon/**", "!$test"]
          deny:
            - {pkg: entrain/plant, desc: the controller never sees the plant}
            - {pkg: entrain/hw/simulated, desc: the controller never sees the plant}
            - {pkg: entrain/internal/rig, desc: the controller knows the rig only by its messages}
            - {pkg: entrain/sim, desc: the controller never sees the plant}
        leaves:
          files: ["**/estimator/**", "**/plant/**", "!$test"]
          deny:
            - {pkg: entrain/controller, desc: this package stands alone}
            - {pkg: entrain/hw, desc: this package stands alone}
            - {pkg: entrain/bus, desc: this package stands alone}
            - {pkg: entrain/sim, desc: this package stands alone}
  exclusions:
    presets: [std-error-handling]
    rules:
      - {linters: [forbidigo], path-except: '^(controller|estimator|internal/loop|internal/live/daemon)/'}
      # These load and store the whole configuration, and make the view.
      - {linters: [forbidigo], path: '^internal/loop/(setup|stored)\.go$|_test\.go$'}
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
