// SPDX-License-Identifier: GPL-2.0
/*
 * The figures of each model. They were read from the drivers of Linux 6.12, not measured.
 * Where a driver leaves a figure to the device, the comment says what is assumed.
 */
#include <linux/serial_core.h>

#include "wire_models.h"

struct sim_model sim_models[SIM_MODELS] = {
	/* It holds nothing back. The trigger only ends the wait of the setting "latency". */
	[SIM_IDEAL] = {
		.driver.name = KBUILD_MODNAME,
		.uart_type = PORT_16450,
		.rx_trigger = 62,
	},
	/* The driver's default trigger is 8. This is the highest that sysfs can choose. */
	[SIM_16550] = {
		.driver.name = "serial8250",
		.uart_type = PORT_16550A,
		.rx_trigger = 14,
		.rx_idle_chars = 4,
		.tx_fifo = 16,
	},
	[SIM_OMAP] = {
		.driver.name = "omap8250",
		.uart_type = PORT_8250,
		.rx_trigger = 48,
		.rx_idle_chars = 4,
		.tx_fifo = 64,
		.stalls_with_full_fifo = true,
	},
	[SIM_EXAR] = {
		.driver.name = "exar_serial",
		.uart_type = PORT_XR17V35X,
		.rx_trigger = 128,
		.rx_idle_chars = 4,
		.tx_fifo = 256,
		.stalls_with_full_fifo = true,
	},
	[SIM_IMX_DMA] = {
		.driver.name = "imx-uart",
		.uart_type = PORT_IMX,
		.rx_trigger = 1024,
		.rx_idle_chars = 8,
		.tx_fifo = 32,
		.stalls_with_full_fifo = true,
		.errors = SIM_ONLY_COUNTS,
		.flush = SIM_FLUSHES_FIFO_TOO,
	},
	/* The FIFO is assumed to be that of an FT232R. */
	[SIM_FTDI] = {
		.driver.name = "ftdi_sio",
		.rx_trigger = 62,
		.rx_latency_us = 16000,
		.tx_fifo = 128,
		.stalls_with_full_fifo = true,
		.errors = SIM_FLAGS_PACKET,
		.flush = SIM_CANNOT_FLUSH,
		.drain = SIM_DRAINS_BY_POLLING,
	},
	/* These two are assumed to hold one USB packet each way, and to end it as a UART would. */
	[SIM_CH341] = {
		.driver.name = "ch341-uart",
		.rx_trigger = 32,
		.rx_idle_chars = 4,
		.tx_fifo = 32,
		.errors = SIM_HIDES_ERRORS,
		.flush = SIM_CANNOT_FLUSH,
		.drain = SIM_CANNOT_DRAIN,
	},
	[SIM_CDC_ACM] = {
		.driver.name = "cdc_acm",
		.rx_trigger = 64,
		.rx_idle_chars = 4,
		.tx_fifo = 64,
		.cts_always_on = true,
		.errors = SIM_ONLY_COUNTS,
		.drain = SIM_CANNOT_DRAIN,
	},
};
