.PHONY: drill

DRILL ?=

drill: build ## Destroy a cluster in mid-session and promote the second site, by both ways of copying (about 4 minutes)
	for copy in mirror export; do for feed in resends forgets; do \
	  go run ./internal/testing/drill --copy $$copy --feed $$feed $(DRILL); \
	done; done
