/* SPDX-License-Identifier: GPL-2.0 */
/* The real serial ports that the ports of a simulated wire can imitate. */
#ifndef TELELINK_SIM_WIRE_MODELS_H
#define TELELINK_SIM_WIRE_MODELS_H

#include <linux/device.h>

#define SIM_MAX_RX_TRIGGER	1024
#define SIM_MAX_TX_FIFO		256

enum sim_model_id {
	SIM_IDEAL,
	SIM_16550,
	SIM_OMAP,
	SIM_EXAR,
	SIM_IMX_DMA,
	SIM_FTDI,
	SIM_CH341,
	SIM_CDC_ACM,
	SIM_MODELS
};

/* How a driver reports a parity or framing error. */
enum sim_error_report {
	SIM_FLAGS_CHARACTER,
	SIM_FLAGS_PACKET,	/* on every byte that is handed over with the bad one */
	SIM_ONLY_COUNTS,	/* in what TIOCGICOUNT returns */
	SIM_HIDES_ERRORS,
};

/* What a driver's flush_buffer() drops. */
enum sim_flush {
	SIM_FLUSHES_QUEUE,
	SIM_FLUSHES_FIFO_TOO,
	SIM_CANNOT_FLUSH,
};

/* How a driver's wait_until_sent() finds out that the last stop bit has left. */
enum sim_drain {
	SIM_DRAINS_EXACTLY,
	SIM_DRAINS_BY_POLLING,
	SIM_CANNOT_DRAIN,
};

/**
 * struct sim_model - how a UART or USB adapter and its driver behave
 * @driver: has only a name, by which a line discipline recognises a USB adapter
 * @uart_type: the PORT_* that TIOCGSERIAL reports, by which it recognises a UART
 * @rx_trigger: received characters are handed over as soon as there are so many,
 * @rx_idle_chars: or when the line has been idle for this many, unless that is 0,
 * @rx_latency_us: or else this long after the first of them
 * @tx_fifo: how many bytes the hardware holds, which chars_in_buffer() does not count
 * @stalls_with_full_fifo: the hardware has flow control. Without it, a stall only stops
 *	the driver from filling the FIFO, and that runs empty.
 * @cts_always_on: the driver cannot read CTS
 * @errors: see there
 * @flush: see there
 * @drain: see there
 */
struct sim_model {
	struct device_driver driver;
	int uart_type;
	unsigned int rx_trigger;
	unsigned int rx_idle_chars;
	unsigned int rx_latency_us;
	unsigned int tx_fifo;
	bool stalls_with_full_fifo;
	bool cts_always_on;
	enum sim_error_report errors;
	enum sim_flush flush;
	enum sim_drain drain;
};

/* Not const, because &device.driver is not. Nothing changes it. */
extern struct sim_model sim_models[SIM_MODELS];

#endif
