# SPDX-License-Identifier: GPL-2.0

subdir-ccflags-y += -I$(src) -I$(src)/uapi

obj-m += drivers/sim/
