# SPDX-License-Identifier: GPL-2.0

subdir-ccflags-y += -I$(src) -I$(src)/uapi

obj-m += telelink.o
telelink-y := $(addprefix net/telelink/, \
	access.o addresses.o device.o events.o flow.o inbox.o leftovers.o link.o main.o \
	netlink.o netlink_items.o outbox.o registry.o schema.o settings.o stations.o \
	stream_read.o stream_write.o submission.o suspension.o)

obj-m += telelink_tty.o
telelink_tty-y := $(addprefix drivers/tty/, \
	drain.o faults.o ldisc.o line.o modem.o port.o quirks.o rows.o served_device.o served_link.o \
	served_tty.o tty_ops.o)

obj-m += n_tc57.o
n_tc57-y := drivers/tty/n_tc57.o $(addprefix net/tc57/, \
	chunk.o cycle.o engine.o exchange.o frame.o monitor.o plan.o primary.o profile.o \
	receiver.o schedule.o secondary.o settings.o)

obj-m += n_dfs.o
n_dfs-y := drivers/tty/n_dfs.o $(addprefix net/dfs/, \
	backchannel.o decoder.o encoder.o engine.o lamps.o receiver.o sender.o settings.o)

obj-m += n_anots.o
n_anots-y := drivers/tty/n_anots.o $(addprefix net/anots/, \
	bytes.o central.o crate.o engine.o monitor.o receiver.o settings.o)

ifdef CONFIG_GPIOLIB
obj-m += gbs.o
gbs-y := $(addprefix drivers/gbs/, \
	configfs.o engine.o main.o master.o master_message.o master_schedule.o monitor.o \
	pin_list.o pins.o settings.o slave.o slave_message.o transfer.o unit.o)
endif

obj-m += drivers/sim/
