.PHONY: upgrade-test upgrade-record

# The commit of the release of version 1, and where its tree and binaries are kept.
RELEASED := 257e828
RELEASED_TREE := $(CURDIR)/.cache/release-$(RELEASED)

$(RELEASED_TREE)/bin:
	mkdir -p $(RELEASED_TREE)
	git archive $(RELEASED) | tar -x -C $(RELEASED_TREE)
	cp -R internal/testing/upgrade/testdata/reader $(RELEASED_TREE)/cmd/
	cd $(RELEASED_TREE) && go build -buildvcs=false -o building/ ./cmd/... && mv building bin

upgrade-test: build $(RELEASED_TREE)/bin ## Upgrade from the release of version 1 in mid-session, on an Apache Kafka of its own (SEED=N repeats a run)
	dir=$$(mktemp -d); trap 'deploy/kafka/stop --dir "$$dir" --delete' EXIT; \
	brokers=$$(deploy/kafka/start --dir "$$dir" --port 0); \
	DIVISOR_TEST_BROKERS=$$brokers DIVISOR_RELEASED_BIN=$(RELEASED_TREE)/bin DIVISOR_PRESENT_BIN=$(CURDIR)/bin \
	  go test -count=1 -v -timeout 20m ./internal/testing/upgrade -run TestRollingUpgrade -seed $$(($(SEED) ? $(SEED) : RANDOM + 1))

upgrade-record: $(RELEASED_TREE)/bin ## Record in testdata/versions/1 what the release of version 1 publishes for CASES="FOLDER..."
	DIVISOR_RELEASED_BIN=$< go test -count=1 ./internal/testing/upgrade -run TestRecord -record "$(abspath $(CASES))"
