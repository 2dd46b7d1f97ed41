// SPDX-License-Identifier: GPL-2.0
/* The point list: whatever is accepted survives as labels, and gives no two values one topic. */
#include <assert.h>
#include <string.h>

#include "gateway/points/list.h"
#include "fuzz.h"

#define HEADING	"link,station,point,name,unit,scale,offset,low,high\n"

static void topic_of(const struct labels *labels, const struct label *label, char *topic)
{
	char own[TOPIC_SIZE];

	snprintf(own, sizeof(own), "link/%s/%s", label->station,
		 *label->point ? label->point : "any other");
	labels_topic(labels, own, LABEL_IN_FORCE, topic);
	assert(labels_match(labels, "*", strchr(own, '/') + 1, AT_ANY_TIME));
}

/* Returns the labels that follow @before. */
static struct labels check_link(struct labels before, struct point_rows rows, int64_t head)
{
	char *text = labels_succeed(&before, rows, 1, head), *again;
	char topic[TOPIC_SIZE], other_topic[TOPIC_SIZE];
	struct labels labels;

	labels_read(&labels, text);
	for_each_row(row, rows) {
		const struct label *found = label_at(&labels, row->label.station, row->label.point,
						     head + 1);

		assert(!strcmp(found ? found->name : "", row->label.name));
		assert(!strcmp(found ? found->scale : "", row->label.scale));
		topic_of(&labels, &row->label, topic);
		assert(!strpbrk(topic, "+#"));
		for (struct point_row *other = rows.first; other < row; other++) {
			topic_of(&labels, &other->label, other_topic);
			assert(strcmp(topic, other_topic) != 0);
		}
	}
	again = labels_succeed(&labels, rows, 1, head + 1);
	assert(strlen(again) == strlen(text));
	free(again);
	free(text);
	labels_free(&before);
	return labels;
}

/* The links of the list stand for the lists that one link has in turn. */
static void check_list(const char *text, size_t size)
{
	struct point_list *list = point_list_parse("list", text, size);
	struct point_rows rows = {};
	struct labels labels = {};

	for (size_t at = 0; list && at < list->rows.count; at += rows.count) {
		rows = point_list_of(list, list->rows.first[at].link);
		assert(rows.first == list->rows.first + at && rows.count);
		labels = check_link(labels, rows, 10 * (int64_t)at + 10);
	}
	labels_free(&labels);
	point_list_free(list);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	char *text = need_memory(malloc(strlen(HEADING) + size + 1));

	memcpy(stpcpy(text, HEADING), data, size);
	check_list((const char *)data, size);
	check_list(text, strlen(HEADING) + size);
	free(text);
	return 0;
}
