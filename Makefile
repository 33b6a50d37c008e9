# Tests and benchmarks on outside captures find them through NFCTAP_SAMPLES.
BUF := go tool -modfile=tools/proto/go.mod buf
FUZZTIME ?= 20s

# The race detector makes arithmetic many times slower, so it watches only the packages
# in which goroutines meet. The root package's tests run the whole receiver under it.
RACED = $(filter-out %/page,$(shell go list . ./graph/... ./flowgraphs ./blocks/source ./client/... ./station ./server/...))
UNRACED = $(filter-out $(RACED) %/cmd/nfctap,$(shell go list ./...))
# The command's tests are raced too, except those in these files: they are mostly arithmetic,
# or must keep up with a radio in real time.
UNRACED_FILES := $(wildcard $(addprefix cmd/nfctap/,*measure*_test.go input_test.go reader_test.go serve_radio_test.go wireshark*_test.go))
UNRACED_TESTS = ^($(shell sed -n 's/^func \(Test[A-Za-z0-9_]*\).*/\1/p' $(UNRACED_FILES) | paste -s -d '|' -))$$

OTHER_SYSTEMS := linux/arm darwin/arm64 windows/amd64

.PHONY: build deps test vet lint compatible fuzz bench bench-verdicts bench-daemon bench-page generate pictures package

build:
	go build -o bin/nfctap ./cmd/nfctap

deps:
	tools/deps.sh
	go mod download
	go tool -C tools/grpcurl -n grpcurl >/dev/null

test:
	go test $(TESTFLAGS) $(UNRACED)
	go test $(TESTFLAGS) -run '$(UNRACED_TESTS)' ./cmd/nfctap
	go test $(TESTFLAGS) -race $(RACED)
	go test $(TESTFLAGS) -race -skip '$(UNRACED_TESTS)' ./cmd/nfctap

vet:
	go vet ./...
	go build -C tools/lint -o $(CURDIR)/bin/vet ./vet
	for system in $(OTHER_SYSTEMS); do \
		echo "vet for $$system"; \
		CGO_ENABLED=0 GOOS=$${system%/*} GOARCH=$${system#*/} bin/vet ./... || exit; \
	done

lint: vet
	go tool -modfile=tools/lint/go.mod golangci-lint run
	cd deploy/grafana/generate && go tool -modfile=$(CURDIR)/tools/lint/go.mod golangci-lint run
	$(BUF) lint proto
	@command -v npm >/dev/null || { echo "The page's type check needs npm: install Node.js."; exit 1; }
	npm ci --prefix tools/page --ignore-scripts --no-audit --no-fund
	tools/page/node_modules/.bin/tsc --project server/internal/page

compatible:
	test/release/api.sh

fuzz:
	grep -ro --include='*_test.go' '^func Fuzz\w*' . | while IFS=': ' read -r file _ target; do \
		go test $$(dirname $$file) -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) || exit; \
	done

bench: build
	go run ./bench/receiver speed bin/nfctap
	go run ./bench/receiver score
	go run ./bench/receiver curves docs/error-rates.svg

bench-verdicts:
	go run ./bench/verdicts

bench-daemon: build
	go run ./bench/daemon bin/nfctap $(BENCHMARKS)

bench-page:
	go test ./server/internal/page -run '^$$' -bench . -benchtime 1x -timeout 30m

pictures: build
	go run ./docs/generate/pictures bin/nfctap

package:
	CGO_ENABLED=1 go build -trimpath -buildvcs=auto -o bin/nfctap ./cmd/nfctap
	deploy/debian/build.sh bin/nfctap bin

generate:
	go generate ./...
	$(BUF) generate --template proto/buf.gen.yaml
