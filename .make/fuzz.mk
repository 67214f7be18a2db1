.PHONY: fuzz

FUZZTIME ?= 20s

fuzz: ## Run each fuzz test for FUZZTIME (20s; PACKAGES narrows them)
	for package in $$(go list $(PACKAGES)); do \
	  for name in $$(go test -list '^Fuzz' $$package | sed -n '/^Fuzz/p'); do \
	    echo "== $$name"; go test -run '^$$' -fuzz "^$$name$$" -fuzztime $(FUZZTIME) $$package; \
	  done; \
	done
