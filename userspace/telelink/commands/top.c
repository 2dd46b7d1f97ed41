// SPDX-License-Identifier: GPL-2.0
/* telelink top: the screen and the keys. */
#include <curses.h>
#include <string.h>
#include <unistd.h>

#include "common/kernel.h"
#include "common/signals.h"
#include "common/surroundings.h"
#include "status/top_table.h"
#include "command.h"

#define MIN_INTERVAL_MS	100
#define HEADER_LINES	2
#define MIN_NAME_WIDTH	12
#define NUMBER_SIZE	16
#define TROUBLE_COLOURS	1

#define COLUMNS_FORMAT	"%-*s %-10s %5s %5s %5s %5s %6s %6s %6s %s"

/**
 * struct view - what the screen shows
 * @table: the latest reading
 * @links_only: the stations are hidden
 * @first: how many of the rows to show lie above the screen
 */
struct view {
	struct top_table table;
	bool links_only;
	long first;
};

static long page_size(void)
{
	return LINES > HEADER_LINES ? LINES - HEADER_LINES : 1;
}

/* Writes a number in at most five characters, with k, M and so on where it needs them. */
static const char *format_number(double number, bool is_rate, char *text)
{
	const char *prefix = " kMGTPE";

	for (; number >= 9999.5; prefix++)
		number /= 1000;
	snprintf(text, NUMBER_SIZE, "%.*f%.*s", is_rate && number > 0 && number < 9.95, number,
		 *prefix != ' ', prefix);
	return text;
}

static void draw_line(int line, attr_t attributes, const char *text)
{
	if (line >= LINES)
		return;
	attrset(attributes);
	mvhline(line, 0, ' ' | attributes, COLS);
	mvaddnstr(line, 0, text, COLS);
}

static void draw_row(int line, const struct top_row *row, int name_width)
{
	char text[256], numbers[7][NUMBER_SIZE];

	snprintf(text, sizeof(text), COLUMNS_FORMAT, name_width, row->name, row->state,
		 row->is_link ? format_number(row->rx_rate, true, numbers[0]) : "",
		 row->is_link ? format_number(row->tx_rate, true, numbers[1]) : "",
		 format_number(row->message_rate, true, numbers[2]),
		 format_number(row->error_rate, true, numbers[3]),
		 format_number((double)row->errors, false, numbers[4]),
		 format_number(row->queued, false, numbers[5]),
		 format_number(row->unread, false, numbers[6]), row->main_error);
	draw_line(line, (row->is_link ? A_BOLD : A_NORMAL) |
			(row->troubled ? COLOR_PAIR(TROUBLE_COLOURS) : A_NORMAL), text);
}

static void draw_header(const struct view *view, long count, int name_width)
{
	const struct top_table *table = &view->table;
	long last = view->first + page_size() < count ? view->first + page_size() : count;
	char text[256];

	snprintf(text, sizeof(text),
		 "links %zu, stations %zu/%zu up, rows %ld-%ld of %ld   q quit  s stations",
		 table->survey.count, table->stations_up,
		 table->row_count - table->survey.count, view->first + !!count, last, count);
	draw_line(0, A_NORMAL, text);
	snprintf(text, sizeof(text), COLUMNS_FORMAT, name_width, "LINK", "STATE", "RX/s", "TX/s",
		 "MSG/s", "ERR/s", "ERRORS", "QUEUED", "UNREAD", "MOSTLY");
	draw_line(1, A_REVERSE, text);
}

static void draw(struct view *view)
{
	const struct top_table *table = &view->table;
	long count = (long)(view->links_only ? table->survey.count : table->row_count);
	long index = 0;
	int name_width = MIN_NAME_WIDTH;

	if (view->first > count - page_size())
		view->first = count - page_size();
	if (view->first < 0)
		view->first = 0;
	for (const struct tl_link *link = table->survey.list; link; link = link->next)
		if ((int)strlen(link->name) > name_width)
			name_width = (int)strlen(link->name);

	erase();
	draw_header(view, count, name_width);
	for (size_t i = 0; i < table->row_count && index < view->first + page_size(); i++) {
		if (view->links_only && !table->rows[i].is_link)
			continue;
		if (index >= view->first)
			draw_row((int)(HEADER_LINES + index - view->first), &table->rows[i],
				 name_width);
		index++;
	}
	if (!count)
		draw_line(HEADER_LINES, A_NORMAL, in_other_namespace() ? OTHER_NAMESPACE :
			  "There are no links; see 'telelink help'.");
	refresh();
}

/* Returns false for the key that ends the program. draw() brings the position into range. */
static bool take_key(struct view *view, int key)
{
	switch (key) {
	case KEY_UP:
	case 'k':
		view->first--;
		break;
	case KEY_DOWN:
	case 'j':
		view->first++;
		break;
	case KEY_PPAGE:
		view->first -= page_size();
		break;
	case KEY_NPAGE:
	case ' ':
		view->first += page_size();
		break;
	case KEY_HOME:
		view->first = 0;
		break;
	case KEY_END:
		view->first = (long)view->table.row_count;
		break;
	case 's':
		view->links_only = !view->links_only;
		break;
	default:
		break;
	}
	return key != 'q' && key != 'Q';
}

/* Returns 0, or what a failed call on kernel() returned. */
static int run_screen(struct view *view, uint32_t interval_ms)
{
	uint64_t due = monotonic_ms() + interval_ms;
	int error = 0;

	while (!error) {
		/* Reading the keys also takes in a new size of the terminal. */
		for (int key = getch(); key != ERR; key = getch()) {
			if (!take_key(view, key))
				return 0;
			draw(view);
		}
		draw(view);
		if (wait_for_input(STDIN_FILENO, STDOUT_FILENO, due) == WAIT_STOPPED)
			return 0;
		if (monotonic_ms() >= due) {
			error = top_table_update(&view->table);
			due = monotonic_ms() + interval_ms;
		}
	}
	return error;
}

static void set_up_screen(void)
{
	cbreak();
	noecho();
	nodelay(stdscr, TRUE);
	keypad(stdscr, TRUE);
	curs_set(0);
	if (start_color() == OK && use_default_colors() == OK)
		init_pair(TROUBLE_COLOURS, COLOR_RED, -1);
}

static int top(struct args *args)
{
	uint32_t interval_ms = 1000;
	struct view view = {};
	SCREEN *screen;
	int error;

	if (args_take(args, "interval"))
		interval_ms = args_milliseconds(args, "interval");
	if (interval_ms < MIN_INTERVAL_MS)
		args_error(args, "interval takes at least %dms", MIN_INTERVAL_MS);
	args_end(args);
	if (json_output || !isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
		args_error(args, "this needs a terminal; scripts read 'telelink -j show'");

	catch_stop_signals(false);
	screen = newterm(NULL, stdout, stdin);
	if (!screen)
		return report(STATUS_FAILED, "this type of terminal is unknown; try TERM=vt100");
	set_up_screen();
	error = top_table_update(&view.table) ?: run_screen(&view, interval_ms);
	endwin();
	delscreen(screen);
	top_table_free(&view.table);
	return error ? kernel_failure(error) : STATUS_DONE;
}

const struct command top_command = {
	.name = "top",
	.usage = "[interval DURATION]",
	.summary = "watch all links and stations, with rates and errors",
	.details =
		"Reads the counters every second. RX/s and TX/s are bytes, MSG/s messages in both\n"
		"directions, and MOSTLY is the error that rises fastest, or else the commonest.\n"
		"Links and stations with something wrong stand first.\n"
		"The arrow keys, PgUp, PgDn, Home and End scroll, s hides or shows the stations,\n"
		"and q quits.\n",
	.example = "telelink top interval 500ms",
	.run = top,
};
