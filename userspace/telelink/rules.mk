# SPDX-License-Identifier: GPL-2.0
#
# The kernel sources that rules.c needs, as paths from the root.

RULES := drivers/tty/rows.c $(addprefix net/telelink/,addresses.c schema.c settings.c)
RULES += net/tc57/profile.c net/tc57/settings.c
RULES += net/dfs/settings.c
RULES += net/anots/settings.c
RULES += drivers/gbs/settings.c
