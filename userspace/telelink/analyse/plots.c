// SPDX-License-Identifier: GPL-2.0
/*
 * Draws with inline SVG. Each station has a picture of its own, so that a page can break
 * between any two. Marks differ in height and shape as well as colour, for printers without it.
 * The only words here are our own and numbers.
 */
#include <inttypes.h>

#include "plots.h"
#include "verdict.h"

#define WIDTH		800
#define LEFT		120
#define SPAN		(WIDTH - LEFT - 40)
#define ROW		28
#define TICKS		4

static void begin_row(FILE *page, const char *label, bool shaded)
{
	fprintf(page, "<svg viewBox=\"0 0 %d %d\"%s><text x=\"4\" y=\"%d\">%s</text>\n", WIDTH, ROW,
		shaded ? " class=\"odd\"" : "", ROW - 8, label);
}

static void draw_tick(FILE *page, double x, const char *label)
{
	fprintf(page, "<text x=\"%.1f\" y=\"14\" text-anchor=\"middle\">%s</text>\n", x, label);
}

static void draw_bar(FILE *page, const char *class, double x, double width, int height)
{
	fprintf(page, "<rect class=\"%s\" x=\"%.1f\" y=\"%d\" width=\"%.1f\" height=\"%d\"/>\n",
		class, x, ROW - 3 - height, width, height);
}

static void draw_mark(FILE *page, double x)
{
	fprintf(page, "<path class=\"violation\" d=\"M%.1f 12l-4-8h8z\"/>\n", x);
}

/* In nanoseconds or, without times, in frames. */
static uint64_t extent_of(const struct followed_line *line)
{
	return line->last_ns > line->first_ns ? line->last_ns - line->first_ns : line->frames;
}

static double x_of(const struct followed_line *line, uint64_t position)
{
	return LEFT + SPAN * (double)telelink_earlier(position, extent_of(line)) /
		      (double)extent_of(line);
}

static void draw_time_axis(FILE *page, const struct followed_line *line)
{
	char label[PHRASE_SIZE];

	begin_row(page, line->first_ns ? "Time" : "Frame", false);
	for (unsigned int i = 0; i <= TICKS; i++) {
		uint64_t position = extent_of(line) / TICKS * i;

		if (line->first_ns && i)
			span_text(position / NSEC_PER_USEC, label);
		else
			snprintf(label, sizeof(label), "%" PRIu64, position);
		draw_tick(page, x_of(line, position), label);
	}
	fputs("</svg>\n", page);
}

static bool has_proven(const struct followed_line *line, const struct followed_station *station)
{
	for (const struct violation *at = station->violations; at; at = at->next_of_station)
		if (is_proven(line, at))
			return true;
	return false;
}

static void draw_timeline(FILE *page, const struct followed_line *line,
			  const struct followed_station *station, bool with_violations, bool shaded)
{
	const struct statistics *statistics = &station->statistics;
	char name[PHRASE_SIZE];

	begin_row(page, station_name(line, station, name), shaded);
	fprintf(page, "<path class=\"grid\" d=\"M%d %dh%d\"/>\n", LEFT, ROW - 3, SPAN);
	for (uint64_t i = 0; i < TIMELINE_SLOTS; i++) {
		const struct time_slot *slot = &statistics->slots[i];
		double x = x_of(line, i << statistics->slot_shift);
		double width = x_of(line, (i + 1) << statistics->slot_shift) - x + 0.6;

		if (slot->unanswered)
			draw_bar(page, "silent", x, width, 12);
		if (slot->answered)
			draw_bar(page, "answered", x, width, 6);
		if (slot->violations && with_violations && has_proven(line, station))
			draw_mark(page, x + width / 2);
	}
	fputs("</svg>\n", page);
}

void plot_timelines(FILE *page, const struct followed_line *line, bool with_violations)
{
	bool shaded = true;

	fputs("<h3>Timeline</h3>\n", page);
	begin_row(page, "", false);
	draw_bar(page, "answered", LEFT, 16, 6);
	draw_bar(page, "silent", LEFT + 110, 16, 12);
	fprintf(page,
		"<text x=\"%d\" y=\"24\">answered</text><text x=\"%d\" y=\"24\">no answer</text>\n",
		LEFT + 22, LEFT + 132);
	if (with_violations) {
		fputs("<g transform=\"translate(0 11)\">", page);
		draw_mark(page, LEFT + 230);
		fprintf(page, "</g><text x=\"%d\" y=\"24\">finding</text>\n", LEFT + 242);
	}
	fputs("</svg>\n", page);
	for (const struct followed_station *at = line->stations; at; at = at->next, shaded ^= true)
		draw_timeline(page, line, at, with_violations, shaded);
	draw_time_axis(page, line);
}

/* A round number, of which a quarter is round too. */
static uint64_t axis_end_us(const struct followed_line *line)
{
	static const unsigned int steps[] = { 1, 2, 4, 6, 8 };
	uint64_t most = 0;

	for (const struct followed_station *at = line->stations; at; at = at->next)
		if (at->statistics.responses.count)
			most = telelink_later(most, at->statistics.responses.most_us + 1ULL);
	for (uint64_t decade = 1000; most; decade *= 10)
		for (size_t i = 0; i < ARRAY_SIZE(steps); i++)
			if (steps[i] * decade >= most)
				return steps[i] * decade;
	return 0;
}

void plot_responses(FILE *page, const struct followed_line *line)
{
	uint64_t end = axis_end_us(line);
	double scale = (double)SPAN / (double)(end ?: 1);
	char label[PHRASE_SIZE];

	if (!end)
		return;
	fputs("<h3>Response times</h3>\n"
	      "<p><small>From the end of a request to the beginning of its answer. A line goes from the fastest to the slowest, and the dot is the median.</small></p>\n",
	      page);
	for (const struct followed_station *at = line->stations; at; at = at->next) {
		const struct durations *times = &at->statistics.responses;

		if (!times->count)
			continue;
		begin_row(page, station_name(line, at, label), false);
		for (unsigned int i = 0; i <= TICKS; i++)
			fprintf(page, "<path class=\"grid\" d=\"M%u 0v%d\"/>",
				LEFT + SPAN * i / TICKS, ROW);
		fprintf(page,
			"<path class=\"range\" d=\"M%.1f 9v10m0-5H%.1fm0-5v10\" fill=\"none\"/>\n",
			LEFT + scale * times->least_us, LEFT + scale * times->most_us);
		fprintf(page, "<circle class=\"median\" cx=\"%.1f\" cy=\"14\" r=\"4\"/></svg>\n",
			LEFT + scale * durations_median_us(times));
	}
	begin_row(page, "", false);
	for (unsigned int i = 0; i <= TICKS; i++)
		draw_tick(page, LEFT + (double)SPAN * i / TICKS,
			  i ? span_text(end * i / TICKS, label) : "0");
	fputs("</svg>\n", page);
}
