// SPDX-License-Identifier: GPL-2.0-or-later
/* Draws the junctions. Every colour has its word, so that nothing depends on seeing it. */
#include <curses.h>
#include <string.h>

#include "common/ask.h"
#include "view.h"

#define INDENT		12
/* Feedback and commands that are older say so. */
#define FRESH_MS	3000

enum { PAIR_RED = 1, PAIR_YELLOW, PAIR_GREEN };

/* Rows count from the top of the list, of which the screen shows a part under its title. */
static int top_row, row, column;
static SCREEN *screen;

/**
 * view_open() - take the terminal over; false if its type is unknown
 */
bool view_open(void)
{
	screen = newterm(NULL, stdout, stdin);
	if (!screen)
		return false;
	cbreak();
	noecho();
	curs_set(0);
	nodelay(stdscr, true);
	keypad(stdscr, true);
	start_color();
	use_default_colors();
	init_pair(PAIR_RED, COLOR_WHITE, COLOR_RED);
	init_pair(PAIR_YELLOW, COLOR_BLACK, COLOR_YELLOW);
	init_pair(PAIR_GREEN, COLOR_BLACK, COLOR_GREEN);
	return true;
}

/**
 * view_close() - give the terminal back
 */
void view_close(void)
{
	endwin();
	delscreen(screen);
}

/* Adds a piece to the row, or begins another if it does not fit. */
static void PRINTF_LIKE(2, 3) put(attr_t look, const char *format, ...)
{
	char text[WHY_SIZE];
	va_list values;

	va_start(values, format);
	vsnprintf(text, sizeof(text), format, values);
	va_end(values);
	if (column > INDENT && column + (int)strlen(text) > COLS) {
		row++;
		column = INDENT;
	}
	attrset(look);
	if (row >= top_row && column < COLS)
		mvaddnstr(1 + row - top_row, column, text, COLS - column);
	column += (int)strlen(text) + 2;
}

static void begin_row(attr_t look, const char *title)
{
	row++;
	column = 0;
	put(look, "%-*s", INDENT - 2, title);
}

static void draw_state(const struct sight *sight, uint64_t now)
{
	const struct tl_krefeld_feedback *state = &sight->feedback;
	const struct {
		bool holds;
		attr_t look;
		const char *text;
	} flags[] = {
		{ !state->on, COLOR_PAIR(PAIR_YELLOW), "off" },
		{ state->green_wave, A_NORMAL, "green-wave" },
		{ state->fault, COLOR_PAIR(PAIR_RED), "fault" },
		{ state->red_lamp_fault, COLOR_PAIR(PAIR_RED), "red-lamp-fault" },
		{ state->manual, COLOR_PAIR(PAIR_YELLOW), "manual" },
		{ state->maintenance, COLOR_PAIR(PAIR_YELLOW), "maintenance" },
		{ state->permanent_green, COLOR_PAIR(PAIR_YELLOW), "permanent-green" },
		{ state->special_program, COLOR_PAIR(PAIR_YELLOW), "special-program" },
		{}
	};

	put(A_BOLD, "program %u", state->program);
	put(A_NORMAL, "second %-3u", state->wave_second);
	for (size_t i = 0; flags[i].text; i++)
		if (flags[i].holds)
			put(flags[i].look, "%s", flags[i].text);
	if (now - sight->feedback_at > FRESH_MS)
		put(A_NORMAL, "(as of %llus ago)", (now - sight->feedback_at) / 1000ULL);
}

static attr_t look_of(uint8_t signal)
{
	attr_t blink = signal & TL_KREFELD_FLASHING ? A_BLINK : A_NORMAL;

	if (signal & TL_KREFELD_YELLOW)
		return blink | COLOR_PAIR(PAIR_YELLOW);
	if (signal & TL_KREFELD_RED)
		return blink | COLOR_PAIR(PAIR_RED);
	return blink | (signal & TL_KREFELD_GREEN ? COLOR_PAIR(PAIR_GREEN) : A_DIM);
}

/* The colours of a junction that is cut off are history, and must not look alive. */
static void draw_signals(const uint8_t *signals, bool alive)
{
	unsigned int used = TL_KREFELD_GROUPS;

	while (used > 1 && !signals[used - 1])
		used--;
	begin_row(A_NORMAL, "  signals");
	for (unsigned int i = 0; i < used; i++)
		put(alive ? look_of(signals[i]) : A_DIM, "%2u %-11s", i + 1,
		    krefeld_code_name(tl_krefeld_signal_name(signals[i]), signals[i]));
}

static void draw_detectors(const struct sight *sight)
{
	begin_row(A_NORMAL, "  traffic");
	for (unsigned int i = 0; i < TL_KREFELD_DETECTORS; i++) {
		const struct tl_krefeld_detector *detector = &sight->feedback.detectors[i];
		int bar = (detector->occupancy + 1) / 2;

		if (detector->fault)
			put(COLOR_PAIR(PAIR_RED), "%2u %-11s", i + 1, "fault");
		else if (bar || sight->vehicles[i])
			put(A_NORMAL, "%2u %.*s%s %-5u", i + 1, bar, "#####", &"....."[bar],
			    sight->vehicles[i]);
	}
}

static bool is_down(const struct sight *sight)
{
	return !strcmp(sight->state, "down") || !strcmp(sight->state, "gone");
}

/* The junctions are drawn in this order, so that what is wrong is at the top. */
enum concern { CUT_OFF, FAULTY, HAS_ERRORS, WELL };

static enum concern concern_of(const struct sight *sight)
{
	if (is_down(sight))
		return CUT_OFF;
	if (sight->feedback.fault || sight->feedback.red_lamp_fault || sight->alarms)
		return FAULTY;
	return *sight->health || *sight->error ? HAS_ERRORS : WELL;
}

/* Breaks between words where the screen is too narrow. */
static void put_sentence(const char *text)
{
	while (*text) {
		int length = (int)strcspn(text, " ");

		put(A_NORMAL, "%.*s ", length, text);
		column -= 2;
		text += length + !!text[length];
	}
}

static void draw_alarms(const struct sight *sight)
{
	json_object *alarm;

	for_each_element(alarm, sight->alarms) {
		bool is_error = !strcmp(member_text(alarm, "severity"), "error");
		const char *id = member_text(alarm, "id"), *slash = strchr(id, '/');

		begin_row(A_NORMAL, "  alarm");
		put(COLOR_PAIR(is_error ? PAIR_RED : PAIR_YELLOW), "%s", slash ? slash + 1 : id);
		put_sentence(member_text(alarm, "text"));
	}
}

static void draw_sight(const struct sight *sight, uint64_t now)
{
	const struct tl_krefeld_log *log = &sight->log;
	bool alive = !is_down(sight);

	begin_row(A_BOLD, sight->name);
	put(COLOR_PAIR(alive ? PAIR_GREEN : PAIR_RED), " %s ", sight->state);
	if (sight->feedback_at) {
		draw_state(sight, now);
		draw_signals(sight->feedback.signals, alive);
		draw_detectors(sight);
	} else {
		put(A_DIM, "no feedback yet");
	}
	draw_alarms(sight);

	begin_row(A_NORMAL, "  link");
	if (sight->command_at && now - sight->command_at <= FRESH_MS)
		put(A_NORMAL, "commands program %u%s", sight->command.program,
		    sight->command.on ? "" : " off");
	else if (!sight->line)
		put(A_NORMAL, "no command");
	else if (!sight->line->claims || sight->line->claims->error)
		put(A_BOLD, "unheard: needs CAP_NET_ADMIN, or the gateway and its group");
	put(A_NORMAL, "%s", *sight->health ? sight->health : "no errors");
	if (*sight->error)
		put(COLOR_PAIR(PAIR_RED), "%s", sight->error);
	if (log->code) {
		begin_row(A_NORMAL, "  log");
		put(A_NORMAL, "%02u:%02u %s", log->hour, log->minute,
		    krefeld_code_name(tl_krefeld_log_name(log->code), log->code));
	}
	row++;
}

/**
 * view_draw() - bring the screen up to date
 * @sights: the junctions
 * @count: how many
 */
void view_draw(const struct sight *sights, size_t count)
{
	uint64_t now = monotonic_ms();
	char title[WHY_SIZE];
	size_t down = 0;
	int last_top;

	erase();
	row = -1;
	for (enum concern concern = CUT_OFF; concern <= WELL; concern++)
		for (size_t i = 0; i < count; i++)
			if (concern_of(&sights[i]) == concern)
				draw_sight(&sights[i], now);
	for (size_t i = 0; i < count; i++)
		down += is_down(&sights[i]);
	last_top = row >= LINES ? row - LINES + 1 : 0;
	if (top_row > last_top)
		top_row = last_top;

	snprintf(title, sizeof(title), "Junctions: %zu, down: %zu.  q quits%s.", count, down,
		 last_top ? ", arrows and page keys scroll" : "");
	attrset(A_REVERSE);
	mvaddnstr(0, 0, title, COLS);
	refresh();
}

/**
 * view_take_keys() - act on the keys that were pressed; false if the user quits
 */
bool view_take_keys(void)
{
	for (int key = getch(); key != ERR; key = getch()) {
		if (key == 'q' || key == 'Q')
			return false;
		top_row += (key == KEY_DOWN) - (key == KEY_UP);
		top_row += ((key == KEY_NPAGE) - (key == KEY_PPAGE)) * (LINES - 2);
		if (top_row < 0 || key == KEY_HOME)
			top_row = 0;
	}
	return true;
}
