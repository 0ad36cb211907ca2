# The sqlite3 package's addon, built from the sources that it ships. That takes no download, and the result depends
# on no C++ runtime. Without a C++ compiler or Node's headers, the package's own installer provides the addon.
SQLITE := node_modules/sqlite3
SQLITE_ADDON := $(if $(CROSS),native/build/$(CROSS),$(SQLITE)/build/Release)/node_sqlite3.node
SQLITE_BUILD := native/build/$(CROSS:=/)sqlite
SQLITE_FLAGS := -O2 -fPIC -fvisibility=hidden -w -I$(SQLITE_BUILD)

NODE_HEADERS := $(dir $(realpath $(shell command -v node)))../include/node

# Debian keeps uv.h beside Node's headers. Its node-gyp would link the addon to libnode, which Bun cannot load.
ifeq ($(CROSS)$(and $(shell command -v $(CXX)),$(wildcard $(NODE_HEADERS)/uv.h $(NODE_HEADERS)/../uv.h)),)
$(SQLITE_ADDON): $(PACKAGES)
	npm rebuild sqlite3
else
$(SQLITE_BUILD)/sqlite3.c: $(PACKAGES)
	mkdir -p $(@D)
	tar -xmzf $(SQLITE)/deps/sqlite-autoconf-*.tar.gz -C $(@D) --strip-components=1 --wildcards '*/sqlite3.[ch]'

$(SQLITE_BUILD)/sqlite3.o: $(SQLITE_BUILD)/sqlite3.c
	@echo "Compiling SQLite. This happens once and takes about a minute."
	$(CC) $(SQLITE_FLAGS) -DSQLITE_THREADSAFE=1 -DSQLITE_OMIT_LOAD_EXTENSION -DSQLITE_DQS=0 -DHAVE_FDATASYNC -c $< -o $@

$(SQLITE_ADDON): $(SQLITE_BUILD)/sqlite3.o
	mkdir -p $(@D)
	$(CXX) $(SQLITE_FLAGS) -std=c++17 -DNAPI_VERSION=6 -DNAPI_DISABLE_CPP_EXCEPTIONS -Inode_modules/node-addon-api \
	  -I$(NODE_HEADERS) -shared -s -static-libstdc++ -static-libgcc $(SQLITE)/src/*.cc $< -o $@
endif
