.PHONY: chaos chaos-live chaos-outages recovery

SEED ?= 0
CHAOS ?=

chaos: build ## Inject 220 faults into the stages on three brokers, and check every record (about 8 minutes; SEED=N repeats a run)
	go run ./internal/testing/chaos --seed $(SEED) $(CHAOS)

chaos-live: build ## Inject 200 faults on the wall clock with heartbeats required, and judge every firm level (about 12 minutes)
	go run ./internal/testing/chaos --seed $(SEED) --live --faults 200 $(CHAOS)

chaos-outages: build ## The same for 12 outages of brokers, with default settings and no heartbeats (about 10 minutes)
	go run ./internal/testing/chaos --seed $(SEED) --live --no-heartbeats --faults 12 $(CHAOS)

recovery: build ## Time the recovery from a kill and from a rolling restart (about 3 minutes)
	go run ./internal/testing/chaos --seed $(SEED) --recovery --days 2
