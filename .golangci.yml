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
        # Each group of internal/ imports only from those before it: index, avro, kafka, stream, ingest, publish, cli, testing.
        index:
          files: ["**/internal/index/**", "!$test"]
          deny:
            - { pkg: github.com/divisor-index/divisor/internal/avro, desc: "index comes before avro" }
            - { pkg: github.com/divisor-index/divisor/internal/kafka, desc: "index comes before kafka" }
            - { pkg: github.com/divisor-index/divisor/internal/stream, desc: "index comes before stream" }
            - { pkg: github.com/divisor-index/divisor/internal/ingest, desc: "index comes before ingest" }
            - { pkg: github.com/divisor-index/divisor/internal/publish, desc: "index comes before publish" }
            - { pkg: github.com/divisor-index/divisor/internal/cli, desc: "index comes before cli" }
            - { pkg: github.com/divisor-index/divisor/internal/testing, desc: "index comes before testing" }
            - { pkg: github.com/divisor-index/divisor/stages, desc: "index comes before the stages" }
        avro:
          files: ["**/internal/avro/**", "!$test"]
          deny:
            - { pkg: github.com/divisor-index/divisor/internal/kafka, desc: "avro comes before kafka" }
            - { pkg: github.com/divisor-index/divisor/internal/stream, desc: "avro comes before stream" }
            - { pkg: github.com/divisor-index/divisor/internal/ingest, desc: "avro comes before ingest" }
            - { pkg: github.com/divisor-index/divisor/internal/publish, desc: "avro comes before publish" }
            - { pkg: github.com/divisor-index/divisor/internal/cli, desc: "avro comes before cli" }
            - { pkg: github.com/divisor-index/divisor/internal/testing, desc: "avro comes before testing" }
            - { pkg: github.com/divisor-index/divisor/stages, desc: "avro comes before the stages" }
        kafka:
          files: ["**/internal/kafka/**", "!$test"]
          deny:
            - { pkg: github.com/divisor-index/divisor/internal/stream, desc: "kafka comes before stream" }
            - { pkg: github.com/divisor-index/divisor/internal/ingest, desc: "kafka comes before ingest" }
            - { pkg: github.com/divisor-index/divisor/internal/publish, desc: "kafka comes before publish" }
            - { pkg: github.com/divisor-index/divisor/internal/cli, desc: "kafka comes before cli" }
            - { pkg: github.com/divisor-index/divisor/internal/testing, desc: "kafka comes before testing" }
            - { pkg: github.com/divisor-index/divisor/stages, desc: "kafka comes before the stages" }
        stream:
          files: ["**/internal/stream/**", "!$test"]
          deny:
            - { pkg: github.com/divisor-index/divisor/internal/ingest, desc: "stream comes before ingest" }
            - { pkg: github.com/divisor-index/divisor/internal/publish, desc: "stream comes before publish" }
            - { pkg: github.com/divisor-index/divisor/internal/cli, desc: "stream comes before cli" }
            - { pkg: github.com/divisor-index/divisor/internal/testing, desc: "stream comes before testing" }
        ingest:
          files: ["**/internal/ingest/**", "!$test"]
          deny:
            - { pkg: github.com/divisor-index/divisor/internal/publish, desc: "ingest comes before publish" }
            - { pkg: github.com/divisor-index/divisor/internal/cli, desc: "ingest comes before cli" }
            - { pkg: github.com/divisor-index/divisor/internal/testing, desc: "ingest comes before testing" }
        publish:
          files: ["**/internal/publish/**", "!$test"]
          deny:
            - { pkg: github.com/divisor-index/divisor/internal/cli, desc: "publish comes before cli" }
            - { pkg: github.com/divisor-index/divisor/internal/testing, desc: "publish comes before testing" }
        cli:
          files: ["**/internal/cli/**", "!$test"]
          deny:
            - { pkg: github.com/divisor-index/divisor/internal/testing, desc: "cli comes before testing" }

        # A core takes a record and its state and returns records, so that the journal alone decides every level.
        cores:
          files:
            - "**/stages/**"
            - "**/internal/index/**"
            - "**/internal/stream/{core,message,series,state}/**"
            - "!$test"
          deny:
            - { pkg: github.com/twmb/franz-go, desc: "Kafka belongs to the runtime" }
            - { pkg: github.com/divisor-index/divisor/internal/stream/runtime, desc: "the runtime calls the cores, never the reverse" }
            - { pkg: github.com/divisor-index/divisor/internal/kafka/connect, desc: "Kafka belongs to the runtime" }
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
        path-except: ^(stages|internal/(index|stream/(core|message|series|state)))/
      - linters: [forbidigo, funlen]
        path: _test\.go$
