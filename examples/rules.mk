# The drivers that the examples use. They are unpacked, not installed: node-pg conflicts with every
# Node.js but Debian's, and pgx's package depends on some seventy others that only its tests need.
DRIVER_PACKAGES = node-pg node-split2 node-xtend golang-golang-x-crypto-dev golang-golang-x-text-dev \
	$(patsubst %,golang-github-jackc-%-dev,pgx-v4 pgconn pgtype pgio pgpassfile pgservicefile \
		pgproto3-v2 chunkreader-v2)

build/drivers:
	@scripts/need drivers
	@scripts/fetch-debian $@ $(DRIVER_PACKAGES)

pytest lint: build/drivers
pytest lint: export NODE_PATH = $(CURDIR)/build/drivers/usr/share/nodejs
pytest lint: export GOPATH = $(CURDIR)/build/drivers/usr/share/gocode
pytest lint: export GO111MODULE = off
