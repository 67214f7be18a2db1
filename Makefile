# A target followed by "## words" is listed by "make help". Targets of one topic are in .make/<topic>.mk.

SHELL := bash
.SHELLFLAGS := -euo pipefail -c
.DEFAULT_GOAL := help

PACKAGES ?= ./...

.PHONY: help build test test-kafka test-kafka-3.9 ci clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-zA-Z0-9_-]+:.*## / { printf "  %-18s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

build: ## Build the six binaries into bin/
	go build -o bin/ ./cmd/...

test: ## Run the tests on the embedded broker (PACKAGES=./... narrows them)
	go test $(PACKAGES)

test-kafka: ## Run the end-to-end tests on an Apache Kafka of their own
	dir=$$(mktemp -d); trap 'deploy/kafka/stop --dir "$$dir" --delete' EXIT; \
	brokers=$$(deploy/kafka/start --dir "$$dir" --port 0); \
	DIVISOR_TEST_BROKERS=$$brokers go test -count=1 ./internal/testing/e2e/...

test-kafka-3.9: ## The same on Kafka 3.9, the oldest that is tested
	DIVISOR_KAFKA_VERSION=3.9.2 $(MAKE) test-kafka

ci: ## Run everything that CI runs
	bash .ci/run

clean: ## Remove bin/ and dist/
	rm -rf bin dist

include $(sort $(wildcard .make/*.mk))
