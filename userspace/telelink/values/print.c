// SPDX-License-Identifier: GPL-2.0
/* Values as a table for people, as JSON, or as CSV. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "print.h"

#define POINT_WIDTH	28
#define VALUE_WIDTH	12
#define UNIT_WIDTH	4

static const char *const csv_details[] = { "source_time", "meter" };

/* In characters, which are fewer than bytes in "°C". */
static void pad(const char *text, size_t width)
{
	for (; *text && width; text++)
		width -= (*text & 0xc0) != 0x80;
	while (width--)
		putchar_unlocked(' ');
}

static void print_quality(uint32_t quality)
{
	for (uint32_t bit = 1; tl_quality_name(bit); bit <<= 1)
		if (quality & bit)
			printf("%s%s", quality & (bit - 1) ? " " : "", tl_quality_name(bit));
}

static void print_replacing(const char *text, char old, char new)
{
	for (; *text; text++)
		putchar_unlocked(*text == old ? new : *text);
}

static void print_detail(const struct tl_field *detail)
{
	putchar_unlocked(' ');
	print_replacing(detail->key, '_', '-');
	if (detail->kind == TL_KIND_BOOLEAN)
		return;
	putchar_unlocked(' ');
	print_text(stdout, detail->text);
}

/**
 * value_print_text() - print point, value, unit and what is notable, and end the line
 * @value: the value
 */
void value_print_text(const struct tl_value *value)
{
	const char *text = value->value.kind == TL_KIND_NULL ? "-" : value->value.text;
	bool has_more = value->quality;

	for (uint32_t i = 0; i < value->detail_count; i++)
		has_more |= value->details[i].notable;
	print_text(stdout, value->point);
	pad(value->point, POINT_WIDTH);
	putchar_unlocked(' ');
	pad(text, VALUE_WIDTH);
	print_text(stdout, text);
	if (value->unit || has_more) {
		putchar_unlocked(' ');
		print_text(stdout, value->unit ?: "");
	}
	if (has_more)
		pad(value->unit ?: "", UNIT_WIDTH + !!value->quality);
	print_quality(value->quality);
	for (uint32_t i = 0; i < value->detail_count; i++)
		if (value->details[i].notable)
			print_detail(&value->details[i]);
	putchar_unlocked('\n');
}

/**
 * csv_print_cell() - print a comma, and a text as a cell
 * @text: the text
 * @keep_digits: it must not be taken for a number
 *
 * A spreadsheet takes a quoted cell for a formula or a number all the same. An apostrophe
 * before it prevents that.
 */
void csv_print_cell(const char *text, bool keep_digits)
{
	char *copy = need_memory(strdup(text)), *rest = copy;
	unsigned char first = text[strspn(text, " ")];

	fputs(",\"", stdout);
	if (first && (strchr("=+-@", first) || (keep_digits && !isalpha(first))))
		putchar('\'');
	while (rest) {
		print_text(stdout, strsep(&rest, "\""));
		fputs(rest ? "\"\"" : "\"", stdout);
	}
	free(copy);
}

static void print_csv_field(const struct tl_field *field)
{
	if (!field || field->kind == TL_KIND_NULL)
		putchar(',');
	else if (field->kind == TL_KIND_TEXT || field->kind == TL_KIND_BYTES)
		csv_print_cell(field->text, !strcmp(field->key, "value"));
	else
		printf(",%s", field->text);
}

/* A flag gives its key, a number KEY-NUMBER, and a list its words. */
static void print_caveat(const struct tl_field *detail)
{
	if (detail->kind == TL_KIND_TEXT)
		print_replacing(detail->text, ',', ' ');
	else
		print_replacing(detail->key, '_', '-');
	if (detail->kind == TL_KIND_NUMBER)
		printf("-%s", detail->text);
}

/* A new column would not fit under the heading of a file that is being appended to. */
static void print_csv_quality(const struct value_printer *printer, const struct tl_value *value)
{
	const struct tl_field *time = value_detail(value, "source_time");
	const char *separator = value->quality ? " " : "";

	putchar(',');
	print_quality(value->quality);
	for (const char *const *key = value_caveats; *key; key++) {
		const struct tl_field *detail = value_detail(value, *key);

		if (!detail || !value_is_caveat(detail))
			continue;
		fputs(separator, stdout);
		print_caveat(detail);
		separator = " ";
	}
	if (time && time->kind == TL_KIND_NULL && !value_detail(value, "source_time_invalid")) {
		printf("%ssource-time-invalid", separator);
		separator = " ";
	}
	if (printer->uncertain) {
		printf("%stime-uncertain", separator);
		separator = " ";
	}
	if (printer->repeat)
		printf("%srepeat", separator);
}

static void print_csv(const struct value_printer *printer, const struct tl_value *value)
{
	time_t seconds = (time_t)(printer->time_ns / 1000000000);
	char time[32] = "";
	struct tm local;

	if (localtime_r(&seconds, &local))
		strftime(time, sizeof(time), "%F %T", &local);
	fputs(time, stdout);
	csv_print_cell(printer->link, false);
	if (printer->station)
		csv_print_cell(printer->station, false);
	else
		printf(",%u", value->address);
	csv_print_cell(value->point, false);
	print_csv_field(&value->value);
	csv_print_cell(value->unit ?: "", false);
	print_csv_quality(printer, value);
	for (size_t column = 0; column < sizeof(csv_details) / sizeof(*csv_details); column++)
		print_csv_field(value_detail(value, csv_details[column]));
	for (const char *const *key = printer->more_columns; key && *key; key++)
		print_csv_field(value_detail(value, *key));
	fputs("\r\n", stdout);
}

/**
 * csv_begin() - print the byte order mark; returns false if CSV is being appended to a file
 *
 * Without the mark, Excel would not take the text for UTF-8.
 */
bool csv_begin(void)
{
	if (lseek(STDOUT_FILENO, 0, SEEK_END) > 0)
		return false;
	fputs("\xef\xbb\xbf", stdout);
	return true;
}

/**
 * value_print_heading() - begin CSV, unless it is being appended to a file
 * @printer: how to print
 */
void value_print_heading(const struct value_printer *printer)
{
	if (!printer->csv || !csv_begin())
		return;
	printf("time,link,address,point,value,unit,quality,%s,%s", csv_details[0], csv_details[1]);
	for (const char *const *key = printer->more_columns; key && *key; key++)
		printf(",%s", *key);
	fputs("\r\n", stdout);
}

/**
 * value_print() - print a value on one line
 * @printer: how, and with which time and link
 * @value: the value
 */
void value_print(const struct value_printer *printer, const struct tl_value *value)
{
	json_object *object;

	if (printer->print) {
		printer->print(printer, value);
	} else if (printer->csv) {
		print_csv(printer, value);
	} else if (json_output) {
		object = json_add_object(NULL, NULL);
		json_add_time(object, printer->time_ns);
		if (printer->uncertain)
			json_add_flag(object, "time_uncertain", true);
		json_add_text(object, "link", printer->link);
		json_add_number(object, "address", value->address);
		json_add_value(object, value);
		if (printer->repeat)
			json_add_flag(object, "repeat", true);
		json_print(object);
	} else {
		printf("%u ", value->address);
		value_print_text(value);
	}
}
