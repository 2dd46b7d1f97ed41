# SPDX-License-Identifier: GPL-2.0

subdir-ccflags-y += -I$(src) -I$(src)/uapi -I$(src)/net/telelink/include

obj-m += telelink.o
telelink-y := $(addprefix net/telelink/, \
	access.o device.o events.o inbox.o leftovers.o link.o main.o netlink.o netlink_items.o \
	registry.o submission.o suspension.o \
	pure/addresses.o pure/outbox.o pure/schema.o pure/settings.o pure/stations.o \
	stream/read.o stream/write.o stream/pure/flow.o)

obj-m += telelink_tty.o
telelink_tty-y := $(addprefix drivers/tty/, \
	drain.o ldisc.o port.o quirks.o tty_ops.o \
	pure/faults.o pure/line.o pure/modem.o pure/settings.o \
	served/device.o served/link.o served/tty.o)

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
gbs-y := $(addprefix drivers/gbs/, configfs.o main.o pins.o unit.o pure/pin_list.o) \
	$(addprefix net/gbs/, engine.o master.o master_message.o master_schedule.o monitor.o \
	settings.o slave.o slave_message.o transfer.o)
endif

obj-m += drivers/sim/
