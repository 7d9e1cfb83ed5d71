# The web page is built into the daemon: all of client/web, and Debian's Chart.js.

CHART_JS ?= /usr/share/javascript/chart.js/chart.min.js
PAGE_FILES := $(sort $(shell find client/web -type f -not -name '.*' -not -name '*~' 2>/dev/null))
PAGE_FOLDERS := $(shell find client/web -type d 2>/dev/null)

$(OUT)/libserver.a: $(OUT)/obj/$(OUT)/made/page.o
$(OUT)/made/page.c: $(PAGE_FILES) $(PAGE_FOLDERS) $(CHART_JS) api/embed.sh
	@mkdir -p $(@D)
	@api/embed.sh PAGE_FILES chart.js=$(CHART_JS) $(foreach file,$(PAGE_FILES),$(file:client/web/%=%)=$(file)) >$@
