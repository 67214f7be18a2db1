version: "2"

run:
  timeout: 15m
  allow-parallel-runners: true

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable:
    - gofmt

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - asciicheck
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - forbidigo
    - funlen
    - gocheckcompilerdirectives
    - gocritic
    - godox
    - makezero
    - nilnesserr
    - nolintlint
    - reassign
    - unconvert
    - usestdlibvars
    - wastedassign

  settings:
    depguard:
      rules:
        # A core takes a record and its state and returns records, so that the journal alone decides every level.
        cores:
          files:
            - "**/stages/**"
            - "**/internal/book/**"
            - "**/internal/calendar/**"
            - "**/internal/core/**"
            - "**/internal/exact/**"
            - "**/internal/market/**"
            - "**/internal/rules/**"
            - "!$test"
          deny:
            - { pkg: github.com/twmb/franz-go, desc: "Kafka belongs to the runtime" }
            - { pkg: github.com/divisor-index/divisor/internal/runtime, desc: "the runtime calls the cores, never the reverse" }
            - { pkg: github.com/divisor-index/divisor/internal/connect, desc: "Kafka belongs to the runtime" }
            - { pkg: go.opentelemetry.io, desc: "telemetry belongs to the runtime" }
            - { pkg: os, desc: "a core reads no files and no environment" }
            - { pkg: io/fs, desc: "a core reads no files" }
            - { pkg: path/filepath, desc: "a core reads no files" }
            - { pkg: syscall, desc: "a core does no I/O" }
            - { pkg: net, desc: "a core does no I/O" }
            - { pkg: log, desc: "a core returns what it has to say" }
            - { pkg: sync, desc: "a core runs on one goroutine" }
            - { pkg: golang.org/x/sync, desc: "a core runs on one goroutine" }
            - { pkg: math/rand, desc: "a replay must give the same bytes" }
            - { pkg: crypto/rand, desc: "a replay must give the same bytes" }

    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^time\.(Now|Since|Until|Sleep|After|AfterFunc|Tick|NewTicker|NewTimer|Local|Time\.Local)$
          msg: a core takes its time from records, and its time zone from the pipeline
        - pattern: ^(float32|float64|big\.Float|big\.NewFloat|strconv\.ParseFloat)$
          msg: levels are exact; use decimals
        - pattern: ^(decimal\.NewFromFloat.*|decimal\.Decimal\.(Inexact)?Float64|big\.(Int|Rat)\.(Set)?Float(32|64))$
          msg: levels are exact; use decimals
        - pattern: ^(fmt\.Print(|f|ln)|print|println)$
          msg: a core returns what it has to say

    funlen:
      lines: 70
      statements: -1

    gocritic:
      disabled-checks: [ifElseChain, singleCaseSwitch, exitAfterDefer]

    nolintlint:
      require-explanation: true
      require-specific: true

  exclusions:
    presets:
      - std-error-handling
    rules:
      - linters: [forbidigo]
        path-except: ^(stages|internal/(book|calendar|core|exact|market|rules))/
      - linters: [forbidigo, funlen]
        path: _test\.go$
