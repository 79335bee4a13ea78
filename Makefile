# `make run` and `make test` need only Go. They use ICU and the race detector
# where the machine has what those need, and do without them elsewhere.

DATA    ?= data
LISTEN  ?= 127.0.0.1:3306
MINUTES ?= 30

FUZZTIME ?= 10m

PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64

# The race detector needs cgo. go-mysql-server's regular expressions need cgo,
# a C++ compiler and ICU, or else the tag that swaps in Go's regexp package.
CGO := $(shell test "$$(go env CGO_ENABLED)" = 1 && \
	$$(go env CC) -E -include stdlib.h -x c /dev/null >/dev/null 2>&1 && echo yes)
ICU := $(if $(CGO),$(shell $$(go env CXX) $$(go env CGO_CPPFLAGS) -E -include unicode/uregex.h \
	-x c++ /dev/null >/dev/null 2>&1 && echo yes))

export CGO_ENABLED := $(if $(CGO),1,0)
TAGS := $(if $(ICU),,gms_pure_go)
RACE := $(if $(CGO),-race)
TEST := go test -tags '$(TAGS)' -count=1 -timeout 20m

# The race detector has nothing to find in suites that use one connection or
# drive a separate process. Every other package runs under it, with -short, and
# those that have a longer form run that too, without it.
SERIAL := ./enginetest ./enginetest/cache ./enginetest/clients ./enginetest/process ./enginetest/sqllogic
LOAD   := ./enginetest/load
LONGER := ./gms ./enginetest/crash $(LOAD)
ALL     = $(patsubst $(shell go list -m)%,.%,$(shell go list -e -tags '$(TAGS)' ./...))

.PHONY: build run install dist test lint soak fuzz bench clean
.PHONY: test-kills test-memory test-connections test-tables test-churn test-seeds

build:
	go build -tags '$(TAGS)' -o bin/ ./cmd/...

run:
	go build -tags '$(TAGS)' -o bin/ ./cmd/hamal
	exec bin/hamal serve --data '$(DATA)' --listen '$(LISTEN)'

# Into GOBIN, which is ~/go/bin unless set.
install:
	go install -tags '$(TAGS)' ./cmd/hamal

# Without cgo the binaries need no library, and so use Go's regular expressions.
dist:
	@for platform in $(PLATFORMS); do \
		export GOOS=$${platform%/*} GOARCH=$${platform#*/} CGO_ENABLED=0; \
		binary=dist/hamal-$$GOOS-$$GOARCH$$(go env GOEXE); echo $$binary; \
		go build -tags gms_pure_go -trimpath -ldflags '-s -w' -o $$binary ./cmd/hamal || exit; \
	done

test:
	$(TEST) $(RACE) -short $(filter-out $(SERIAL),$(ALL))
	$(TEST) $(SERIAL) $(LONGER)

# The full sizes of tests that `make test` runs small.
FULL := HAMAL_TEST_FULL=1 $(TEST) -timeout 3h -v

test-kills:
	$(FULL) -run TestTheBooksBalance ./enginetest/process

test-memory:
	$(FULL) -run TestMemory ./enginetest/process

test-tables:
	$(FULL) -run TestThousandsOfTables ./enginetest/process

test-connections:
	$(FULL) -run TestAThousandConnections $(LOAD)

test-churn:
	$(FULL) -run TestChurn $(LOAD)

lint:
	golangci-lint run --build-tags '$(TAGS)' ./...

# Simulates crashes from new seeds, for MINUTES or until CRASHES have passed.
soak:
	HAMAL_SOAK=$(or $(CRASHES),$(MINUTES)m) HAMAL_SEED=$${HAMAL_SEED:-$$(date +%s)} \
		$(TEST) -timeout 0 -v -run TestSoak ./enginetest/crash

# Runs each fuzz target of PACKAGES in turn, for FUZZTIME.
fuzz:
	@for package in $(or $(PACKAGES),$(ALL)); do \
		for target in $$(sed -n 's/^func \(Fuzz[[:alnum:]]*\)(.*/\1/p' $$package/*.go); do \
			echo "$$package $$target"; \
			go test -tags '$(TAGS)' -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 2s $(FUZZFLAGS) $$package || exit; \
		done; \
	done

# Repeats the tests whose outcome depends on a seed or on scheduling, with a
# new HAMAL_SEED each round, until one fails or MINUTES have passed.
test-seeds:
	@end=$$(( $$(date +%s) + 60 * $(MINUTES) )); \
	while [ $$(date +%s) -lt $$end ]; do \
		seed=$$(date +%s); echo "HAMAL_SEED=$$seed"; \
		HAMAL_SEED=$$seed $(TEST) $(filter-out $(SERIAL) ./cmd/%,$(ALL)) || exit; \
	done

bench: build
	bin/hamal-bench $(BENCHFLAGS)

clean:
	rm -rf bin dist
