# Packages. From a checkout they hold what is committed, not the working tree.
.PHONY: dist deb test-packages
RELEASE = ist-$(shell sed -n 's/^  "version": "\(.*\)",$$/\1/p' META.json)
# An unpacked archive has no .git, though it may lie inside another repository.
SOURCE_TAR = $(if $(wildcard .git),git archive HEAD,tar -c $(filter-out build ist.so ist-%.zip,$(wildcard *)))

dist:
	@[ -e .git ] || { echo 'make dist needs a git checkout.' >&2; exit 1; }
	git archive --format=zip --prefix=$(RELEASE)/ -o $(RELEASE).zip HEAD

deb:
	@scripts/need server package
	rm -rf build/deb && mkdir -p build/deb/$(RELEASE)
	$(SOURCE_TAR) > build/deb/source.tar
	tar -x -C build/deb/$(RELEASE) -f build/deb/source.tar && rm build/deb/source.tar
	cd build/deb/$(RELEASE) && unset MAKEFLAGS PG_CONFIG && pg_buildext updatecontrol && \
		dpkg-buildpackage --build=binary --no-sign

test-packages: build/venv/bin/pip
	@scripts/need server archive package
	@scripts/check-packages $(T)
