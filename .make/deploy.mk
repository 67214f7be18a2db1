VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
PLATFORMS ?= linux/amd64 linux/arm64 darwin/arm64 windows/amd64
IMAGE ?= divisor:$(VERSION)
# buildah, podman or docker
ENGINE ?= $(shell command -v buildah || command -v podman || echo docker)
ARCH ?= $(shell go env GOARCH)
CA_CERTIFICATES ?= $(firstword $(wildcard /etc/ssl/certs/ca-certificates.crt /etc/pki/tls/certs/ca-bundle.crt /etc/ssl/cert.pem))

COMPOSE := docker compose --project-name divisor --file deploy/compose/compose.yaml
# Without gRPC's debugging pages, whose templates call methods by name, the linker can drop the methods that nothing calls.
RELEASE_BUILD = CGO_ENABLED=0 go build -tags grpcnotrace -trimpath -ldflags '-s -w -X github.com/divisor-index/divisor/internal/stream/release.name=$(VERSION)'

IMAGE_ARCHES ?= amd64 arm64
CHECKSUMS = cd dist && rm -f SHA256SUMS && $$(command -v sha256sum || echo shasum -a 256) * >SHA256SUMS

.PHONY: binaries release dist image image-test helm-test alerts-test compose-up compose-down jaeger

binaries: ## Build the six binaries as a release has them, into INTO (bin)
	$(RELEASE_BUILD) -o $(or $(INTO),bin)/ ./cmd/...

dist: ## Build release archives, the chart and their checksums into dist/ (VERSION, PLATFORMS)
	rm -rf dist && mkdir dist
	for platform in $(PLATFORMS); do \
		name=divisor_$(VERSION)_$${platform/\//_}; \
		GOOS=$${platform%/*} GOARCH=$${platform#*/} $(RELEASE_BUILD) -o dist/$$name/ ./cmd/...; \
		cp -R LICENSE README.md docs dist/$$name/; \
		GOOS=$${platform%/*} deploy/release/licences >dist/$$name/THIRD-PARTY-LICENSES; \
		tar -C dist -czf dist/$$name.tar.gz $$name; \
		rm -r dist/$$name; \
	done
	"$$(.tools/install helm)" package helm/divisor --destination dist --app-version $(VERSION) \
		$$(if [[ $(VERSION) =~ ^v([0-9]+\.[0-9]+\.[0-9]+.*) ]]; then echo --version $${BASH_REMATCH[1]}; fi)
	$(CHECKSUMS)

release: ## Build dist/, and add the image for IMAGE_ARCHES and a bill of materials (VERSION=vX.Y.Z; needs buildah)
	deploy/release/notes $(VERSION) >/dev/null
	$(MAKE) dist
	@# The names are whole, since "build" and "manifest add" would complete a short one with different registries.
	list=localhost/divisor-release-$$$$; buildah manifest create $$list; \
	trap 'buildah manifest rm $$list >/dev/null; buildah rmi $(IMAGE_ARCHES:%=$$list:%) >/dev/null' EXIT; \
	for arch in $(IMAGE_ARCHES); do \
		$(MAKE) image ENGINE=buildah ARCH=$$arch IMAGE=$$list:$$arch; \
		buildah manifest add $$list containers-storage:$$list:$$arch; \
	done; \
	buildah manifest push --all $$list oci-archive:dist/divisor_$(VERSION)_image.tar:$(VERSION)
	"$$(.tools/install cyclonedx-gomod)" mod -json -std -licenses -output dist/divisor_$(VERSION).cdx.json
	$(CHECKSUMS)

image: ## Build the container image (IMAGE, ARCH, ENGINE=buildah|podman|docker)
	context=$$(mktemp -d); trap 'rm -rf "$$context"' EXIT; umask 022; \
	mkdir -p "$$context"/{root/etc/ssl/certs,data/files}; \
	install -m 644 $(or $(CA_CERTIFICATES),$(error set CA_CERTIFICATES to a PEM bundle)) "$$context/root/etc/ssl/certs/ca-certificates.crt"; \
	install -m 644 LICENSE "$$context/root/"; \
	GOOS=linux deploy/release/licences >"$$context/root/THIRD-PARTY-LICENSES"; \
	install -d -m 1777 "$$context/root/tmp"; \
	GOOS=linux GOARCH=$(ARCH) $(RELEASE_BUILD) -o "$$context/root/usr/local/bin/" ./cmd/...; \
	$(ENGINE) build --platform linux/$(ARCH) --build-arg VERSION=$(VERSION) --file deploy/image/Containerfile --tag $(IMAGE) "$$context"

image-test: ## Build the image with buildah, and run every binary in it without a Docker engine
	deploy/image/test

helm-test: ## Lint the chart, and check its manifests and the Compose file against their schemas
	helm/validate

alerts-test: ## Run the alert rules' tests with promtool
	deploy/monitoring/test

compose-up: ## Start Kafka, the stages, a simulated feed, the board, Jaeger and Grafana with Docker Compose
	$(MAKE) image ENGINE=docker IMAGE=divisor:local
	$(COMPOSE) up --detach

compose-down: ## Stop them, and delete their data
	$(COMPOSE) down --volumes

jaeger: ## Run Jaeger's collector (127.0.0.1:4317 and 4318) and query API (16686), built on first use without its web pages
	"$$(.tools/install jaeger)" --query.http-server.host-port=127.0.0.1:16686 \
		--collector.otlp.grpc.host-port=127.0.0.1:4317 --collector.otlp.http.host-port=127.0.0.1:4318 \
		--query.grpc-server.host-port=127.0.0.1:16685 --admin.http.host-port=127.0.0.1:14269 \
		--collector.grpc-server.host-port=127.0.0.1:14250 --collector.http-server.host-port=127.0.0.1:14268
