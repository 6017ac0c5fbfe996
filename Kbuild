# SPDX-License-Identifier: GPL-2.0

obj-m := dm-raidz.o

rz-sources := $(patsubst $(src)/%,%,$(sort $(wildcard $(src)/kmod/*/*.c)))
dm-raidz-y := $(patsubst %.c,%.o,$(filter-out kmod/parity/%,$(rz-sources)))
include $(src)/kmod/parity/Makefile

ccflags-y := -I$(src)/kmod -I$(src)/include -I$(obj)

# Stable kernels change their interfaces too, so version numbers tell little.
# If kmod/compat/probes/some_name.c compiles, probes.h defines
# RZ_HAVE_SOME_NAME. If not, some_name.probe.log says why.
rz-probes := $(patsubst %.c,%.probe,$(notdir $(sort $(wildcard $(src)/kmod/compat/probes/*.c))))

quiet_cmd_rz_probe = PROBE   $*
      cmd_rz_probe = \
	if $(CC) $(NOSTDINC_FLAGS) $(LINUXINCLUDE) -include linux/compiler_types.h \
		$(KBUILD_CPPFLAGS) $(KBUILD_CFLAGS) -DMODULE -DKBUILD_MODNAME='"probe"' \
		-fsyntax-only $< 2>$@.log; \
	then echo "$(pound)define RZ_HAVE_$$(echo $* | tr a-z- A-Z_) 1"; fi >$@

$(obj)/%.probe: $(src)/kmod/compat/probes/%.c $(objtree)/include/generated/autoconf.h FORCE
	$(call if_changed,rz_probe)

filechk_rz_probes = cat /dev/null $(real-prereqs)

$(obj)/probes.h: $(addprefix $(obj)/,$(rz-probes)) FORCE
	$(call filechk,rz_probes)

$(addprefix $(obj)/,$(dm-raidz-y)): | $(obj)/probes.h

targets += $(rz-probes)
clean-files := probes.h *.probe.log
