/* SPDX-License-Identifier: GPL-2.0 */
/* Values as a table for people, as JSON, or as CSV. */
#ifndef TOOL_VALUES_PRINT_H
#define TOOL_VALUES_PRINT_H

#include <libtelelink_values.h>

#include "common/value_details.h"
#include "common/values.h"
#include "common/output.h"

/* What value_print() adds to each value. */
struct value_printer {
	const char *link;
	uint64_t time_ns;
	bool csv;
	bool repeat;	/* the message may have been delivered before */
	bool uncertain;	/* the time is from a clock that was not trusted */
	const char *station;	/* optional: stands for the address in CSV */
	const char *const *more_columns;	/* optional: details for CSV, up to a NULL */
	/* Optional: prints in another form. */
	void (*print)(const struct value_printer *printer, const struct tl_value *value);
};

bool csv_begin(void);
void csv_print_cell(const char *text, bool keep_digits);
void value_print_text(const struct tl_value *value);
void value_print_heading(const struct value_printer *printer);
void value_print(const struct value_printer *printer, const struct tl_value *value);

#endif /* TOOL_VALUES_PRINT_H */
