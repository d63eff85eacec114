LINTER_VERSION := v2.15.0
LINTER := .tools/golangci-lint-$(LINTER_VERSION)

# VERSION names a build. Without it, Go names it by the git tag or commit.
BUILD_FLAGS = -ldflags '$(STRIP) -X github.com/contraledger/contra/app.release=$(VERSION)'
PLATFORMS := linux-amd64 linux-arm64 darwin-amd64 darwin-arm64 windows-amd64
SHA256 = $(if $(shell command -v sha256sum),sha256sum,shasum -a 256)

.PHONY: build install dist run demo test race chaos soak lint bench openapi stored-book

build:
	CGO_ENABLED=0 go build $(BUILD_FLAGS) -o contra ./app/contra

install:
	CGO_ENABLED=0 go install $(BUILD_FLAGS) ./app/contra

dist: STRIP := -s -w
dist:
	rm -rf dist
	set -e; for platform in $(PLATFORMS); do \
		export CGO_ENABLED=0 GOOS=$${platform%-*} GOARCH=$${platform#*-}; \
		go build -trimpath $(BUILD_FLAGS) -o dist/contra-$$platform$$(go env GOEXE) ./app/contra; \
	done
	cd dist && $(SHA256) contra-* > SHA256SUMS

run: build
	./contra serve

demo: build
	./contra demo

test:
	go test -timeout 12m ./...

# A test that runs things at the same time has "Concurrent" in its name.
# The flags only shorten the build.
race:
	go test -race -vet=off -gcflags='all=-l -dwarf=false' -timeout 12m -run Concurrent $$(grep -rlE '^func Test\w*Concurrent' --include='*_test.go' . | xargs -n1 dirname | sort -u)

# Another run of faults: make chaos SEED=2
chaos:
	CONTRA_CHAOS_ROUNDS=200 CONTRA_CHAOS_SEED=$(SEED) go test -count=1 -timeout 30m -v ./app/chaos

lint: $(LINTER)
	$(LINTER) run ./...
	go vet ./...

$(LINTER):
	GOBIN=$(CURDIR)/.tools go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINTER_VERSION)
	mv .tools/golangci-lint $@

# Run some sections alone with: make bench ARGS="refunds lists"
bench: build
	go run ./app/bench --contra ./contra $(ARGS)

openapi:
	go test ./http -run CommittedOpenAPI -update

# Before a release with a new schema version: keeps a small book of it, which every later version must open.
stored-book:
	go test ./app -run StoredBooks -store-book

# Random operations against the model. A failure says how to replay it with SEED.
soak:
	go test ./app/model -run Soak -v -failfast -timeout 0 -operations $(or $(OPERATIONS),1000000) -seed $(or $(SEED),0)
