// SPDX-License-Identifier: GPL-2.0
/* Writes the report. All text goes through page_text(), and the page may run no script. */
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "common/version.h"
#include "messages/store.h"
#include "page.h"
#include "plots.h"
#include "verdict.h"

static const char style[] =
	"body { font: 15px/1.45 system-ui, sans-serif; color: #1b1f23; background: #fff;\n"
	"  max-width: 54em; margin: 2em auto; padding: 0 1em }\n"
	"h1 { font-size: 1.35em; margin: 0 0 .6em; padding: .6em .8em; border-left: .4em solid }\n"
	"h1.good { color: #11562a; background: #e9f6ec }\n"
	"h1.bad { color: #8d1414; background: #fcebea }\n"
	"h2 { font-size: 1.15em; margin: 1.8em 0 .5em; border-bottom: 1px solid #bbb }\n"
	"h3 { font-size: 1em; margin: 1.2em 0 .2em } p { margin: .3em 0 } small { color: #555 }\n"
	"table { border-collapse: collapse; width: 100%; margin: .5em 0; font-size: .9em }\n"
	"th, td { text-align: left; vertical-align: top; padding: .25em .5em;\n"
	"  border-bottom: 1px solid #ddd }\n"
	".figures th, .figures td { text-align: right; white-space: nowrap }\n"
	".frames td:first-child, .checks td:nth-child(-n+2) { white-space: nowrap; width: 1% }\n"
	".frames td:last-child { width: 32% } .frames td, .checks td { overflow-wrap: anywhere }\n"
	"tr.fail { background: #fcebea }\n"
	"tr.fail td:first-child { color: #8d1414; font-weight: bold }\n"
	"tr.skipped { color: #666 } code { font: .95em ui-monospace, monospace }\n"
	"svg.odd { background: #f4f4f4 }\n"
	"svg { display: block; width: 100%; font-size: 12px } svg text { fill: #333 }\n"
	".answered { fill: #9cc3e6 } .silent { fill: #e08a00 } .violation { fill: #a31212 }\n"
	".range { stroke: #2b6ca3; stroke-width: 2 } .median { fill: #123c5e }\n"
	".grid { stroke: #ddd }\n"
	"@page { margin: 15mm }\n"
	"@media print { body { margin: 0; max-width: none; font-size: 10pt }\n"
	"  * { print-color-adjust: exact } h2, h3 { break-after: avoid }\n"
	"  section, tr, svg { break-inside: avoid } }\n";

/* A path may be in any encoding, so bytes beyond ASCII are left to the browser. */
void page_text(FILE *page, const char *text)
{
	for (; *text; text++) {
		if (strchr("<>&\"'", *text))
			fprintf(page, "&#%d;", *text);
		else
			putc((unsigned char)*text < ' ' ? '?' : *text, page);
	}
}

void page_element(FILE *page, const char *tag, const char *text)
{
	fprintf(page, "<%s>", tag);
	page_text(page, text);
	fprintf(page, "</%s>\n", tag);
}

/* Opened before a long listen, so that a wrong path costs nothing. Returns NULL after a report. */
FILE *page_open(const char *path)
{
	int fd = store_open_in_place(path);
	FILE *page = fd < 0 ? NULL : fdopen(fd, "w");

	if (!page)
		note("cannot write %s: %m", path);
	return page;
}

void page_begin(FILE *page, const char *title, const char *subject, const char *verdict, bool good)
{
	time_t now = time(NULL);
	struct tm local;
	char date[64];

	strftime(date, sizeof(date), "%F %R %z", localtime_r(&now, &local));
	fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
	      "<meta name=\"viewport\" content=\"width=device-width\">\n"
	      "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n",
	      page);
	page_element(page, "title", title);
	fprintf(page, "<style>\n%s</style>\n<h1 class=\"%s\">", style, good ? "good" : "bad");
	page_text(page, verdict);
	fputs("</h1>\n<p>", page);
	page_element(page, "b", title);
	page_element(page, "code", subject);
	fprintf(page, "<br><small>Written by telelink %s on %s</small></p>\n", TELELINK_VERSION,
		date);
}

/* For a page on which nothing was written: an old one stays, and a new one goes. */
void page_abandon(FILE *page, const char *path)
{
	struct stat file;

	if (!lstat(path, &file) && S_ISREG(file.st_mode) && !file.st_size)
		unlink(path);
	fclose(page);
}

/* Returns an enum status. */
int page_close(FILE *page, const char *path)
{
	struct stat file;
	bool failed;

	fputs("</html>\n", page);
	failed = fflush(page) || ferror(page) || fstat(fileno(page), &file) ||
		 (S_ISREG(file.st_mode) && ftruncate(fileno(page), ftello(page)));
	if (failed)
		note("cannot write %s: %m", path);
	if (fclose(page) && !failed)
		return report(STATUS_FAILED, "cannot write %s: %m", path);
	return failed ? STATUS_FAILED : STATUS_DONE;
}

static void write_exhibit(FILE *page, const struct exhibit *exhibit)
{
	char place[PHRASE_SIZE];

	fputs("<tr>", page);
	page_element(page, "td", place_text(&exhibit->place, place));
	page_element(page, "td", exhibit->words);
	fputs("<td><code>", page);
	for (const char *hex = exhibit->hex; *hex; hex += 2)
		fprintf(page, "%.2s ", hex);
	fputs("</code></td></tr>\n", page);
}

static void write_violation(FILE *page, const struct followed_line *line,
			    const struct violation *violation)
{
	char text[PHRASE_SIZE];

	fputs("<section><h3>", page);
	page_text(page, violation_subject(line, violation, text));
	fprintf(page, ": %s</h3>\n<p>", violation->rule->name);
	page_text(page, violation->rule->text);
	fprintf(page, ".<br><small>Seen %s. Source: ", violation_extent(violation, text));
	page_text(page, rule_source(line, violation->rule));
	fputs("</small></p>\n<table class=\"frames\">\n", page);
	for (size_t i = 0; i < violation->exhibit_count; i++)
		write_exhibit(page, &violation->exhibits[i]);
	fputs("</table></section>\n", page);
}

void page_findings(FILE *page, const struct analysis *analysis)
{
	const char *heading = "<h2>Findings</h2>\n";

	for (const struct followed_line *line = analysis->lines; line; line = line->next) {
		for (const struct violation *at = line->violations; at; at = at->next) {
			if (!is_proven(line, at))
				continue;
			fputs(heading, page);
			heading = "";
			write_violation(page, line, at);
		}
	}
}

static void write_stations(FILE *page, const struct followed_line *line)
{
	char text[PHRASE_SIZE];

	fputs("<table class=\"figures\"><thead><tr>", page);
	for (unsigned int i = 0; i < STATION_COLUMNS; i++)
		page_element(page, "th", station_headings[i]);
	fputs("</tr></thead>\n", page);
	for (const struct followed_station *at = line->stations; at; at = at->next) {
		fputs("<tr>", page);
		for (unsigned int i = 0; i < STATION_COLUMNS; i++)
			page_element(page, "td", station_cell(line, at, i, text));
		fputs("</tr>\n", page);
	}
	fputs("</table>\n", page);
}

void page_figures(FILE *page, const struct analysis *analysis, bool with_violations)
{
	char text[PHRASE_SIZE];

	for (const struct followed_line *line = analysis->lines; line; line = line->next) {
		page_element(page, "h2", "Traffic");
		page_element(page, "p", line_summary(line, text));
		if (line_caveat(line))
			page_element(page, "p", line_caveat(line));
		if (!line->stations)
			continue;
		write_stations(page, line);
		plot_timelines(page, line, with_violations);
		plot_responses(page, line);
	}
}
