// SPDX-License-Identifier: GPL-2.0-or-later
/* The last numbers of named points, for the metrics of a link that has "metrics = on". */
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "common/value_details.h"
#include "gateway/gateway.h"

/* Their file is written anew each second while values come. */
#define MAX_GAUGES	20000

/*
 * @topic is the station's own. @sample is a line without the metric's name, or NULL. @meter is the
 * number of the meter that has given it, or empty.
 */
struct gauge {
	const char *topic;
	char station[STATION_SIZE];
	char meter[STATION_SIZE];
	char *sample;
};

struct printing {
	FILE *file;
	const struct link *link;
};

static unsigned int gauge_count;

static int compare(const void *a, const void *b)
{
	return strcmp(((const struct gauge *)a)->topic, ((const struct gauge *)b)->topic);
}

static struct gauge *gauge_of(struct link *link, const char *topic)
{
	struct gauge **found = tfind(&(struct gauge){ .topic = topic }, &link->gauges, compare);
	struct gauge *gauge;

	if (found)
		return *found;
	link->lacks_gauges |= gauge_count == MAX_GAUGES;
	if (gauge_count == MAX_GAUGES)
		return NULL;
	gauge = need_memory(calloc(1, sizeof(*gauge)));
	gauge->topic = need_memory(strdup(topic));
	topic_place(topic, gauge->station);
	need_memory(tsearch(gauge, &link->gauges, compare));
	gauge_count++;
	return gauge;
}

static char *sample_of(const struct link *link, const struct publication *publication)
{
	char place[TOPIC_SIZE], *point = place, *sample = NULL;
	size_t size;
	FILE *stream = need_memory(open_memstream(&sample, &size));

	snprintf(place, sizeof(place), "%s", strchr(publication->topic, '/') + 1);
	metrics_print_label(stream, "{link", link->name);
	metrics_print_label(stream, ",station", strsep(&point, "/"));
	metrics_print_label(stream, ",point", point);
	metrics_print_label(stream, ",unit", publication->value->unit ?: "");
	fprintf(stream, "} %s\n", publication->value->value.kind == TL_KIND_NUMBER ?
				  publication->value->value.text :
				  *publication->value->value.text == 't' ? "1" : "0");
	fclose(stream);
	return need_memory(sample);
}

void gauges_take(struct link *link, const struct publication *publication)
{
	struct tl_value value = *publication->value;
	struct gauge *gauge;

	if (!value_detail(&value, "name") &&
	    !(value_detail(&value, "station_name") && value_is_present(&value)))
		return;
	if (value.value.kind == TL_KIND_BOOLEAN)
		value.value.kind = TL_KIND_NUMBER;
	if (value.value.kind != TL_KIND_NUMBER && value.value.kind != TL_KIND_NULL)
		return;
	gauge = gauge_of(link, publication->own->topic);
	if (!gauge)
		return;
	snprintf(gauge->meter, sizeof(gauge->meter), "%s", value_detail_text(&value, "meter"));
	free(gauge->sample);
	gauge->sample = value_is_sound_number(&value) ? sample_of(link, publication) : NULL;
}

static void free_gauge(void *node)
{
	struct gauge *gauge = node;

	free((void *)gauge->topic);
	free(gauge->sample);
	free(gauge);
	gauge_count--;
}

void gauges_drop(struct link *link)
{
	tdestroy(link->gauges, free_gauge);
	link->gauges = NULL;
	link->lacks_gauges = false;
	metrics_touch();
}

static void print_gauge(const void *node, VISIT visit, void *context)
{
	const struct gauge *gauge = *(const struct gauge *const *)node;
	const struct printing *printing = context;

	if ((visit == postorder || visit == leaf) && gauge->sample &&
	    !station_is_mute(printing->link, gauge->station) &&
	    !meter_has_replaced(meter_named(printing->link, gauge->station), gauge->meter))
		fprintf(printing->file, "telelink_point%s", gauge->sample);
}

/* A point whose station is down has no sample, so that a plot shows the gap. */
void gauges_print_metrics(FILE *file)
{
	if (gauge_count)
		fputs("# HELP telelink_point The present value of a named point.\n"
		      "# TYPE telelink_point gauge\n", file);
	for_each_link(link)
		twalk_r(link->gauges, print_gauge, &(struct printing){ file, link });
}

void gauges_add_problem(json_object *problems, const struct link *link)
{
	if (link->lacks_gauges)
		report_problem(problems, link->name,
			       "the metrics lack some of its points, as they have room for %d",
			       MAX_GAUGES);
}
