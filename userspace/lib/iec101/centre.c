// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The controlling station: sends one ASDU, and follows its confirmation and termination.
 * A command is sent once. Only the link repeats frames, and the FCB makes that harmless.
 */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "iec101.h"

/* Not every outstation terminates a command, so that is not waited for long. */
#define TERMINATION_MS	1000
#define TEST_PATTERN	0x55aa
#define GENERAL_RESET	1
#define QPM_THRESHOLD	1

enum phase { SELECTING, ACTIVATING, TERMINATING };

/**
 * struct activation - one request
 * @job: the job
 * @header: of the request
 * @object: its address
 * @element: its element, without the select bit
 * @phase: what is awaited
 * @sets_present_time: the element is made when it is sent
 * @met_fault: an ASDU could not be read, so an interrogation is not complete
 */
struct activation {
	struct tl_job job;
	struct iec101_header header;
	uint32_t object;
	uint8_t element[IEC101_MAX_ELEMENT];
	enum phase phase;
	bool sets_present_time;
	bool met_fault;
};

static struct activation *activation_of(struct tl_job *job)
{
	return (struct activation *)job;
}

static bool is_interrogation(uint8_t type)
{
	return type == C_IC_NA || type == C_CI_NA;
}

static bool is_command(uint8_t type)
{
	return type >= C_SC_NA && type <= C_BO_NA;
}

static int take_addresses(struct activation *request, const struct tl_order *order,
			  const char *point, struct tl_fault *fault)
{
	const uint8_t *sizes = request->job.codec->settings;
	uint32_t highest = iec101_highest(sizes, IEC101_COMMON_SIZE);
	int64_t common = order->address;

	if (order->target &&
	    values_integer(order->target, 0, highest, "with this common-address-size, common",
			   &common, fault))
		return -EINVAL;
	request->header.common = common;
	request->header.cause = CAUSE_ACTIVATION;
	if (point && iec101_parse_point(sizes, point, &request->header.common, &request->object,
					fault))
		return -EINVAL;
	if (order->target && request->header.common != common)
		return wrong_order(fault, "the point has another common address than 'common'");
	if (request->header.common > highest && order->address != TELELINK_ADDRESS_DEFAULT)
		return wrong_order(fault,
				   "the link address is too large for a common address; give one");
	return 0;
}

static int open_read(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault)
{
	struct activation *request = activation_of(job);
	bool counters = order->point && !strcasecmp(order->point, "counters");
	int error = take_addresses(request, order, counters ? NULL : order->point, fault);

	request->phase = ACTIVATING;
	request->header.type = counters ? C_CI_NA : order->point ? C_RD_NA : C_IC_NA;
	request->element[0] = counters ? IEC101_QCC_ALL : IEC101_QOI_STATION;
	if (request->header.type == C_RD_NA)
		request->header.cause = CAUSE_REQUEST;
	return error;
}

static int open_system_command(struct activation *request, const struct tl_order *order,
			       struct tl_fault *fault)
{
	struct date date;

	if (request->header.type != C_CS_NA) {
		values_put(request->element,
			   request->header.type == C_TS_NA ? TEST_PATTERN : GENERAL_RESET, 2);
		return order->value ? wrong_order(fault, "%s takes no value", order->point) : 0;
	}
	request->sets_present_time = !order->value || !strcasecmp(order->value, "now");
	if (date_parse(order->value, &request->job.now.wall, &date, fault))
		return -EINVAL;
	iec101_put_time(request->element, &date);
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

static int open_command(struct activation *request, const struct tl_order *order,
			struct tl_fault *fault)
{
	const struct iec101_type *type;

	request->header.type = command_type(order->type ?: "");
	if (!request->header.type)
		return wrong_order(fault, "give TYPE and VALUE; TYPE is %s",
				   "single, double, step, normalized, scaled, float or bits");
	type = &iec101_types[request->header.type];
	if (iec101_parse_value(type, order->value, request->element, fault))
		return -EINVAL;
	if (type->qualifier == QUALIFIER_PARAMETER)
		request->element[iec101_value_size(type)] = QPM_THRESHOLD;
	return 0;
}

static int open_write(struct tl_job *job, const struct tl_order *order, struct tl_fault *fault)
{
	static const char *const system_commands[] = { "clock", "test", "reset" };
	int system = values_word(order->point, system_commands, COUNT_OF(system_commands));
	struct activation *request = activation_of(job);
	uint8_t qualifier;

	request->header.type = C_CS_NA + system;
	if (take_addresses(request, order, system < 0 ? order->point : NULL, fault) ||
	    (system < 0 ? open_command : open_system_command)(request, order, fault))
		return -EINVAL;
	if (system < 0 &&
	    request->header.common == iec101_highest(job->codec->settings, IEC101_COMMON_SIZE))
		return wrong_order(fault, "a command cannot go to the global common address");

	qualifier = iec101_types[request->header.type].qualifier;
	request->phase = order->flags & TL_ORDER_SELECT ? SELECTING : ACTIVATING;
	if (request->phase == SELECTING && qualifier != QUALIFIER_COMMAND &&
	    qualifier != QUALIFIER_SET_POINT)
		return wrong_order(fault, "%s has no select",
				   iec101_types[request->header.type].name);
	return 0;
}

static void present_element(const struct activation *request, uint8_t *element)
{
	memcpy(element, request->element, IEC101_MAX_ELEMENT);
	if (request->phase == SELECTING)
		element[iec101_element_size(&iec101_types[request->header.type]) - 1] |=
			IEC101_SELECT;
}

static void send_request(struct tl_job *job)
{
	struct activation *request = activation_of(job);
	struct date now = date_of(&job->now.wall);
	uint8_t element[IEC101_MAX_ELEMENT];
	struct tl_asdu asdu;

	if (request->sets_present_time)
		iec101_put_time(request->element, &now);
	present_element(request, element);
	iec101_begin(job->codec->settings, &asdu, request->header);
	iec101_add(job->codec->settings, &asdu, request->object, element);
	job_call(job, TELELINK_IOC_SEND, job->address, asdu.bytes, asdu.length)->cookie =
		request->phase;
	job->commanded = request->phase == ACTIVATING && job->procedure == &iec101_write;
}

static int take_result(struct tl_job *job, uint32_t cookie, int result,
		       const struct tl_payload *answer __attribute__((unused)),
		       struct tl_fault *fault __attribute__((unused)))
{
	/* On a balanced link, the confirmation can overtake the link's acknowledgement. */
	if (cookie != activation_of(job)->phase)
		return 0;
	if (result == ETIMEDOUT && cookie == SELECTING)
		job_end(job, TL_STEP_FAILED, "the select met no answer, so nothing was executed");
	else if (result)
		job_fail(job, result);
	else
		job_wait(job, job->patience_ms);
	return 0;
}

/* Whether an ASDU is our request as the outstation gives it back. */
static bool mirrors(const struct activation *request, const struct tl_payload *payload,
		    const struct iec101_header *header)
{
	const uint8_t *sizes = request->job.codec->settings;
	const uint8_t *object = payload->data + iec101_header_size(sizes);
	size_t size = iec101_element_size(&iec101_types[header->type]);
	uint8_t element[IEC101_MAX_ELEMENT];

	if (header->type != request->header.type || header->count != 1 || header->test ||
	    header->originator || values_get(object, sizes[IEC101_OBJECT_SIZE]) != request->object)
		return false;
	/* A clock and a parameter come back with the value that the outstation has. */
	if (!is_command(header->type) || header->negative || header->cause == CAUSE_TERMINATION)
		return true;
	present_element(request, element);
	return !memcmp(object + sizes[IEC101_OBJECT_SIZE], element, size);
}

static void refuse(struct activation *request, const struct iec101_header *header)
{
	static const char *const reasons[] = {
		"it does not know this type", "it does not know this cause of transmission",
		"it does not have this common address", "it does not have this point",
	};
	bool explained = header->cause >= CAUSE_UNKNOWN_TYPE &&
			 header->cause <= CAUSE_UNKNOWN_OBJECT;

	job_end(&request->job, TL_STEP_REFUSED, "the outstation refused the %s%s%s",
		request->phase == SELECTING ? "select" : iec101_types[header->type].name,
		explained ? ": " : "",
		explained ? reasons[header->cause - CAUSE_UNKNOWN_TYPE] : "");
}

static void take_confirmation(struct activation *request)
{
	struct tl_job *job = &request->job;

	if (request->phase == SELECTING) {
		request->phase = ACTIVATING;
		send_request(job);
	} else if (is_interrogation(request->header.type) || is_command(request->header.type)) {
		request->phase = TERMINATING;
		job_wait(job, is_command(request->header.type) ? TERMINATION_MS : job->patience_ms);
	} else {
		job_done(job);
	}
}

static void take_mirror(struct activation *request, const struct iec101_header *header)
{
	if (header->cause == CAUSE_TERMINATION && request->phase != TERMINATING)
		return;	/* of an earlier request */
	if (header->negative ||
	    (header->cause >= CAUSE_UNKNOWN_TYPE && header->cause <= CAUSE_UNKNOWN_OBJECT))
		refuse(request, header);
	else if (header->cause == CAUSE_CONFIRMATION)
		take_confirmation(request);
	else if (header->cause == CAUSE_TERMINATION && request->met_fault)
		job_end(&request->job, TL_STEP_FAILED, "some of the answer could not be read");
	else if (header->cause == CAUSE_TERMINATION)
		job_done(&request->job);
}

static void take_data(struct activation *request, const struct tl_payload *payload,
		      const struct iec101_header *header)
{
	const uint8_t *sizes = request->job.codec->settings;
	uint8_t type = request->header.type;

	if (type == C_RD_NA && header->cause == CAUSE_REQUEST && header->type < C_SC_NA &&
	    header->count &&
	    request->object == values_get(payload->data + iec101_header_size(sizes),
					  sizes[IEC101_OBJECT_SIZE]))
		job_done(&request->job);
	/* Some outstations begin without a confirmation. */
	if (is_interrogation(type) &&
	    header->cause == (type == C_IC_NA ? CAUSE_INTERROGATED : CAUSE_COUNTERS))
		take_confirmation(request);
	if (is_interrogation(type) && header->type == M_EI_NA && request->phase == TERMINATING)
		job_end(&request->job, TL_STEP_FAILED,
			"the outstation restarted before it had told all");
}

static void take_asdu(struct tl_job *job, const struct tl_payload *payload, bool faulty)
{
	struct activation *request = activation_of(job);
	const uint8_t *sizes = job->codec->settings;
	struct iec101_header header;
	struct tl_fault fault;

	request->met_fault |= faulty && is_interrogation(request->header.type);
	if (faulty || iec101_read_header(sizes, payload, &header, &fault) ||
	    !iec101_types[header.type].name)
		return;
	if (header.common != request->header.common &&
	    request->header.common != iec101_highest(sizes, IEC101_COMMON_SIZE))
		return;
	if (mirrors(request, payload, &header))
		take_mirror(request, &header);
	else
		take_data(request, payload, &header);
}

static void expire(struct tl_job *job)
{
	struct activation *request = activation_of(job);

	if (request->phase == SELECTING)
		job_end(job, TL_STEP_FAILED,
			"the select was not confirmed, so nothing was executed");
	else if (request->phase == ACTIVATING)
		job_end(job, TL_STEP_UNKNOWN,
			"the outstation took the %s, but did not confirm it%s",
			iec101_types[request->header.type].name,
			job->commanded ? "" :
					 "; check the common address and the link's three sizes");
	else if (is_command(request->header.type))
		job_done(job);
	else
		job_end(job, TL_STEP_UNKNOWN,
			"the interrogation was not terminated, so values may be missing");
}

const struct procedure iec101_read = {
	.size = sizeof(struct activation),
	.open = open_read,
	.start = send_request,
	.result = take_result,
	.receive = take_asdu,
	.expire = expire,
};

const struct procedure iec101_write = {
	.size = sizeof(struct activation),
	.open = open_write,
	.start = send_request,
	.result = take_result,
	.receive = take_asdu,
	.expire = expire,
};
