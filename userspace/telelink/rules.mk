# SPDX-License-Identifier: GPL-2.0
#
# The kernel sources with which the tool checks a configuration, as paths from the root.

RULES := drivers/tty/rows.c $(addprefix net/telelink/,addresses.c schema.c settings.c)
RULES += net/tc57/profile.c net/tc57/settings.c
RULES += net/dfs/settings.c
RULES += net/anots/settings.c
RULES += drivers/gbs/pin_list.c drivers/gbs/settings.c
