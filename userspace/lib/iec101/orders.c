// SPDX-License-Identifier: LGPL-2.1-or-later
/* Turns a user's words, or another centre's ASDU, into the request that a job is to send. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "centre.h"

#define GENERAL_RESET	1
#define QPM_THRESHOLD	1

static int take_addresses(struct activation *work, const struct tl_order *order,
			  const char *point, struct tl_fault *fault)
{
	const uint8_t *sizes = work->job.codec->settings;
	uint32_t highest = iec101_highest(sizes, IEC101_COMMON_SIZE);
	int64_t common = order->address;

	if (order->target &&
	    values_integer(order->target, 0, highest, "with this common-address-size, common",
			   &common, fault))
		return -EINVAL;
	work->request.common = common;
	work->cause = CAUSE_ACTIVATION;
	if (point && iec101_parse_point(sizes, point, &work->request.common, &work->request.object,
					fault))
		return -EINVAL;
	if (order->target && work->request.common != common)
		return wrong_order(fault, "the point has another common address than 'common'");
	if (work->request.common > highest && order->address != TELELINK_ADDRESS_DEFAULT)
		return wrong_order(fault,
				   "the link address is too large for a common address; give one");
	return 0;
}

int iec101_open_read(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault)
{
	struct activation *work = activation_of(job);
	bool counters = order->point && !strcasecmp(order->point, "counters");
	int error = take_addresses(work, order, counters ? NULL : order->point, fault);

	work->request.type = counters ? C_CI_NA : order->point ? C_RD_NA : C_IC_NA;
	work->request.element[0] = counters ? IEC101_QCC_ALL : IEC101_QOI_STATION;
	if (work->request.type == C_RD_NA)
		work->cause = CAUSE_REQUEST;
	return error;
}

static int open_system_command(struct activation *work, const struct tl_order *order,
			       struct tl_fault *fault)
{
	struct date date;

	if (work->request.type != C_CS_NA) {
		values_put(work->request.element,
			   work->request.type == C_TS_NA ? IEC101_TEST_PATTERN : GENERAL_RESET, 2);
		return order->value ? wrong_order(fault, "%s takes no value", order->point) : 0;
	}
	work->sets_present_time = !order->value || !strcasecmp(order->value, "now");
	if (date_parse(order->value, work->job.codec, &work->job.now.wall, &date, fault))
		return -EINVAL;
	iec101_put_time(work->request.element, &date);
	return 0;
}

static uint8_t command_type(const char *word)
{
	char name[40];

	snprintf(name, sizeof(name), "%.24s-command", word);
	for (unsigned int id = C_SC_NA; id <= P_ME_NC; id = id == C_BO_NA ? P_ME_NA : id + 1)
		if (!strcasecmp(iec101_types[id].name, name) ||
		    !strcasecmp(iec101_types[id].name, word))
			return id;
	return 0;
}

static int open_command(struct activation *work, const struct tl_order *order,
			struct tl_fault *fault)
{
	const struct iec101_type *type;

	work->request.type = command_type(order->type ?: "");
	if (!work->request.type)
		return wrong_order(fault, "give TYPE and VALUE; TYPE is %s",
				   "single, double, step, normalized, scaled, float or bits");
	type = &iec101_types[work->request.type];
	if (iec101_parse_value(type, order->value, work->request.element, fault))
		return -EINVAL;
	if (type->qualifier == QUALIFIER_PARAMETER)
		work->request.element[iec101_value_size(type)] = QPM_THRESHOLD;
	return 0;
}

int iec101_open_write(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault)
{
	static const char *const system_commands[] = { "clock", "test", "reset" };
	int system = values_word(order->point, system_commands, COUNT_OF(system_commands));
	struct activation *work = activation_of(job);

	work->request.type = C_CS_NA + system;
	if (take_addresses(work, order, system < 0 ? order->point : NULL, fault) ||
	    (system < 0 ? open_command : open_system_command)(work, order, fault))
		return -EINVAL;
	if (system < 0 &&
	    work->request.common == iec101_highest(job->codec->settings, IEC101_COMMON_SIZE))
		return wrong_order(fault, "a command cannot go to the global common address");

	work->selects = order->flags & TL_ORDER_SELECT;
	if (work->selects && !iec101_select_byte(&work->request))
		return wrong_order(fault, "%s has no select",
				   iec101_types[work->request.type].name);
	return 0;
}

int iec101_open_call(struct tl_job *job, const struct tl_call *call,
		     uint32_t hold_ms __attribute__((unused)), struct tl_fault *fault)
{
	struct tl_payload payload = { .data = call->data, .length = call->length };
	const uint8_t *sizes = job->codec->settings;
	const uint8_t *object = call->data + iec101_header_size(sizes);
	struct activation *work = activation_of(job);
	struct iec101_header header;

	if (iec101_decode(sizes, &payload, NULL, fault) ||
	    iec101_read_header(sizes, &payload, &header, fault))
		return -EINVAL;
	if (!iec101_types[header.type].name || header.type < C_SC_NA || header.count != 1 ||
	    header.negative)
		return wrong_order(fault, "the ASDU is not a request with one object");
	work->request = (struct iec101_request){
		.common = header.common,
		.object = values_get(object, sizes[IEC101_OBJECT_SIZE]),
		.type = header.type,
		.test = header.test,
	};
	memcpy(work->request.element, object + sizes[IEC101_OBJECT_SIZE],
	       iec101_element_size(&iec101_types[header.type]));
	work->cause = header.cause;
	work->originator = header.originator;
	work->is_sequence = header.sequence;
	work->is_passed = true;
	job->only_asks = !(tl_classify(job->codec, &payload) & TL_PAYLOAD_CHANGES);
	return 0;
}
