/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The telegrams between the Krefeld traffic computer and a signal controller (LSA).
 * Documentation/lsa.rst is the manual. A payload is what a link with a one-byte
 * address carries: AF2, AF3, AF4, the ID and the fields.
 */
#ifndef LIBTELELINK_KREFELD_H
#define LIBTELELINK_KREFELD_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TL_KREFELD_MAX_PROGRAM		32
#define TL_KREFELD_MAX_BLOCK		5
#define TL_KREFELD_GROUPS		44
#define TL_KREFELD_DETECTORS		22
#define TL_KREFELD_MAX_VALUES		50	/* parameters or gaps */
#define TL_KREFELD_LOG_PARAMETERS	10

#define TL_KREFELD_MAX_PAYLOAD		96
#define TL_KREFELD_ERROR_SIZE		128
/* How long the kernel goes on with the standing command of a program that hangs. */
#define TL_KREFELD_LEASE_MS		5000

enum tl_krefeld_id {
	/* From the traffic computer. */
	TL_KREFELD_COMMAND = 1,
	TL_KREFELD_SET_INTERGREENS = 3,
	TL_KREFELD_SET_PARAMETERS = 4,
	TL_KREFELD_SET_GAPS = 5,
	TL_KREFELD_RESET = 100,
	/* From the controller, the most urgent first. */
	TL_KREFELD_FEEDBACK = 10,
	TL_KREFELD_LOG = 11,
	TL_KREFELD_FIXED_INTERGREENS = 12,
	TL_KREFELD_INTERGREENS = 13,	/* VARI */
	TL_KREFELD_PARAMETERS = 14,
	TL_KREFELD_GAPS = 15,
};

/* Green stands with another colour only in a flashing signal. */
enum tl_krefeld_signal {
	TL_KREFELD_DARK = 0,
	TL_KREFELD_RED = 1,
	TL_KREFELD_YELLOW = 2,
	TL_KREFELD_RED_YELLOW = 3,
	TL_KREFELD_GREEN = 4,
	TL_KREFELD_FLASHING = 8,	/* added to a colour */
};

enum tl_krefeld_vehicle {
	TL_KREFELD_NO_VEHICLE,
	TL_KREFELD_CAR,
	TL_KREFELD_LORRY,
	TL_KREFELD_OTHER_VEHICLE,
};

enum tl_krefeld_log_code {
	TL_KREFELD_LOG_ON = 1,
	TL_KREFELD_LOG_OFF,
	TL_KREFELD_LOG_MAINS_ON,
	TL_KREFELD_LOG_MANUAL_ON,
	TL_KREFELD_LOG_MANUAL_OFF,
	TL_KREFELD_LOG_DETECTOR_FAULT_ON,
	TL_KREFELD_LOG_DETECTOR_FAULT_OFF,
	TL_KREFELD_LOG_CLOCK_FAULT,
	TL_KREFELD_LOG_INTERGREEN_FAULT,	/* two groups */
	TL_KREFELD_LOG_INTERLOCK,		/* a group */
	TL_KREFELD_LOG_RED_LAMP_WARNING,	/* a lamp */
	TL_KREFELD_LOG_RED_LAMP_FAULT,		/* a lamp */
	TL_KREFELD_LOG_MAINTENANCE_ON,
	TL_KREFELD_LOG_MAINTENANCE_OFF,
	TL_KREFELD_LOG_PARAMETERS_CHANGED,	/* a program */
	TL_KREFELD_LOG_GAP_CHANGED,		/* a detector */
	TL_KREFELD_LOG_PROGRAM_CHANGED,
	TL_KREFELD_LOG_FAULT,			/* its number */
	TL_KREFELD_LOG_MINIMUM_GREEN,		/* a group */
};

/* In all these records, a flag is 0 or 1. */
struct tl_krefeld_command {
	uint8_t program;
	uint8_t sync;		/* bit 0 is the first pulse */
	uint8_t on;
	uint8_t green_wave;
};

struct tl_krefeld_detector {
	uint8_t occupancy;	/* tenths of the last second */
	uint8_t vehicle;	/* enum tl_krefeld_vehicle; each is told once */
	uint8_t fault;
};

struct tl_krefeld_feedback {
	uint8_t program;
	uint8_t fault;
	uint8_t red_lamp_fault;
	uint8_t manual;
	uint8_t main_green;	/* the coordination step */
	uint8_t on;
	uint8_t green_wave;
	uint8_t maintenance;
	uint8_t permanent_green;
	uint8_t wave_second;
	struct tl_krefeld_detector detectors[TL_KREFELD_DETECTORS];
	uint8_t signals[TL_KREFELD_GROUPS];	/* enum tl_krefeld_signal */
	uint8_t special_program;		/* so the program cannot be changed */
};

struct tl_krefeld_log {
	uint8_t entry;
	uint8_t day;
	uint8_t month;
	uint8_t year;
	uint8_t hour;
	uint8_t minute;
	uint8_t program;
	uint8_t cycle_second;
	uint8_t code;		/* enum tl_krefeld_log_code */
	uint8_t parameters[TL_KREFELD_LOG_PARAMETERS];
};

struct tl_krefeld_intergreen {
	uint8_t group;
	uint8_t seconds;
};

struct tl_krefeld_intergreens {
	uint8_t group;
	struct tl_krefeld_intergreen times[TL_KREFELD_GROUPS];
};

struct tl_krefeld_parameters {
	uint8_t program;
	uint8_t block;
	uint8_t values[TL_KREFELD_MAX_VALUES];
};

struct tl_krefeld_gaps {
	uint8_t detector;
	uint8_t tenths[TL_KREFELD_MAX_VALUES];	/* of a second */
};

/**
 * struct tl_krefeld - a telegram; the caller allocates it, and its size is fixed
 * @af2: an address byte without a meaning
 * @af3: another
 * @lsa: AF4, the controller's address
 * @id: enum tl_krefeld_id, which selects one of the records
 * @count: how many intergreen times, parameters or gaps there are
 * @command: ID 1
 * @feedback: ID 10
 * @log: ID 11
 * @intergreens: IDs 3, 12 and 13
 * @parameters: IDs 4 and 14
 * @gaps: IDs 5 and 15
 */
struct tl_krefeld {
	uint8_t af2;
	uint8_t af3;
	uint8_t lsa;
	uint8_t id;
	uint8_t count;
	union {
		struct tl_krefeld_command command;
		struct tl_krefeld_feedback feedback;
		struct tl_krefeld_log log;
		struct tl_krefeld_intergreens intergreens;
		struct tl_krefeld_parameters parameters;
		struct tl_krefeld_gaps gaps;
	};
};

/**
 * tl_krefeld_decode() - read a payload
 * @telegram: receives it; after an error, the fields before the wrong one
 * @payload: the bytes
 * @length: their number
 * @why: room for %TL_KREFELD_ERROR_SIZE characters that name the wrong field, or NULL
 *
 * Return: 0, -ENOMSG for an unknown ID, -EBADMSG for a wrong length, or -ERANGE.
 */
int tl_krefeld_decode(struct tl_krefeld *telegram, const uint8_t *payload, size_t length,
		      char *why);

/**
 * tl_krefeld_decode_tolerant() - read a payload, and keep it in spite of undefined codes
 * @telegram: receives it. An undefined colour, vehicle or log code stays in its field, and
 *	the function that names such values gives NULL for it.
 * @payload: the bytes
 * @length: their number
 * @why: as for tl_krefeld_decode(); it also names the last undefined code
 *
 * Return: how many codes are undefined, or an error of tl_krefeld_decode().
 */
int tl_krefeld_decode_tolerant(struct tl_krefeld *telegram, const uint8_t *payload, size_t length,
			       char *why);

/**
 * tl_krefeld_encode() - write a payload
 * @telegram: the telegram
 * @payload: room for %TL_KREFELD_MAX_PAYLOAD bytes
 * @why: as for tl_krefeld_decode()
 *
 * Return: its length, -ENOMSG or -ERANGE.
 */
int tl_krefeld_encode(const struct tl_krefeld *telegram, uint8_t *payload, char *why);

/* The same for a simulator, which may send undefined codes too. */
int tl_krefeld_encode_tolerant(const struct tl_krefeld *telegram, uint8_t *payload, char *why);

/* Each gives a word such as "feedback" or "red-yellow"; NULL for a value that has none. */
const char *tl_krefeld_name(unsigned int id);
const char *tl_krefeld_signal_name(unsigned int signal);
const char *tl_krefeld_vehicle_name(unsigned int vehicle);
const char *tl_krefeld_log_name(unsigned int code);

#ifdef __cplusplus
}
#endif

#endif /* LIBTELELINK_KREFELD_H */
