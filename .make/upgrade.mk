.PHONY: upgrade-record

# The commit of the release of version 1, and where its tree and binaries are kept.
RELEASED := 257e828
RELEASED_TREE := $(CURDIR)/.cache/release-$(RELEASED)

$(RELEASED_TREE)/bin:
	mkdir -p $(RELEASED_TREE)
	git archive $(RELEASED) | tar -x -C $(RELEASED_TREE)
	cd $(RELEASED_TREE) && go build -buildvcs=false -o building/ ./cmd/... && mv building bin

upgrade-record: $(RELEASED_TREE)/bin ## Record in testdata/versions/1 what the release of version 1 publishes for CASES="FOLDER..."
	DIVISOR_RELEASED_BIN=$< go test -count=1 ./internal/testing/upgrade -run TestRecord -record "$(abspath $(CASES))"
