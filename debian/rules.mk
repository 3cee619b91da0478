# Packages. Both hold what is committed, not the working tree.
.PHONY: dist deb test-packages
RELEASE = ist-$(shell sed -n 's/^  "version": "\(.*\)",$$/\1/p' META.json)

dist:
	git archive --format=zip --prefix=$(RELEASE)/ -o $(RELEASE).zip HEAD

deb:
	@scripts/need server package
	rm -rf build/deb && mkdir -p build/deb
	git archive --prefix=$(RELEASE)/ HEAD | tar -x -C build/deb
	cd build/deb/$(RELEASE) && unset MAKEFLAGS PG_CONFIG && pg_buildext updatecontrol && \
		dpkg-buildpackage --build=binary --no-sign

test-packages:
	@scripts/need server archive package
	@scripts/check-packages $(T)
