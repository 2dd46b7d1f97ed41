// SPDX-License-Identifier: GPL-2.0
/* What every troubleshooter uses to read the evidence and to add its findings. */
#include <string.h>

#include "diagnosis.h"

/**
 * counted() - how much a counter of the link rose; 0 if it has no such counter
 * @evidence: the listen
 * @counter: its name
 */
uint64_t counted(const struct evidence *evidence, const char *counter)
{
	return item_number(evidence->link->counters, counter);
}

/**
 * address_set_add() - add an address, unless it is there or the set is full
 * @set: the set
 * @address: the address
 */
void address_set_add(struct address_set *set, uint32_t address)
{
	size_t at = 0;

	while (at < set->count && set->addresses[at] < address)
		at++;
	if (set->count == TELELINK_MAX_STATIONS ||
	    (at < set->count && set->addresses[at] == address))
		return;
	memmove(set->addresses + at + 1, set->addresses + at, (set->count - at) * sizeof(address));
	set->addresses[at] = address;
	set->count++;
}

/**
 * address_set_text() - write a set as the setting "stations" takes it
 * @set: the set
 * @text: room for %ADDRESS_LIST_SIZE characters; also the return value
 */
const char *address_set_text(const struct address_set *set, char *text)
{
	const uint32_t *addresses = set->addresses;
	size_t length = 0;

	*text = 0;
	for (size_t i = 0; i < set->count; i++) {
		bool follows = i && addresses[i - 1] + 1 == addresses[i];

		if (follows && i + 1 < set->count && addresses[i] + 1 == addresses[i + 1])
			continue;
		length += snprintf(text + length, ADDRESS_LIST_SIZE - length, "%s%u",
				   follows ? "-" : i ? "," : "", addresses[i]);
	}
	return text;
}

/**
 * add_finding() - add a finding; in a full diagnosis it replaces the last
 * @diagnosis: where to
 * @cause: its word
 * @advice: as in struct finding
 * @format: what was seen, as for printf()
 */
struct finding *add_finding(struct diagnosis *diagnosis, const char *cause, const char *advice,
			    const char *format, ...)
{
	struct finding *finding;
	va_list values;

	if (diagnosis->count < MAX_FINDINGS)
		diagnosis->count++;
	finding = &diagnosis->findings[diagnosis->count - 1];
	*finding = (struct finding){ .cause = cause, .advice = advice };
	va_start(values, format);
	vsnprintf(finding->text, sizeof(finding->text), format, values);
	va_end(values);
	return finding;
}

/**
 * add_station_finding() - add a finding about some stations
 * @diagnosis: where to
 * @cause: its word
 * @advice: as in struct finding
 * @stations: at least one
 * @text: what was seen, up to the word "station"
 */
struct finding *add_station_finding(struct diagnosis *diagnosis, const char *cause,
				    const char *advice, const struct address_set *stations,
				    const char *text)
{
	char list[ADDRESS_LIST_SIZE];
	struct finding *finding = add_finding(diagnosis, cause, advice, "%s station%s %s", text,
					      stations->count > 1 ? "s" : "",
					      address_set_text(stations, list));

	finding->stations = *stations;
	return finding;
}

/**
 * suggest_cure() - give a finding the command that cures it
 * @finding: the finding
 * @format: as for printf()
 */
void suggest_cure(struct finding *finding, const char *format, ...)
{
	va_list values;

	finding->cures = true;
	va_start(values, format);
	vsnprintf(finding->command, sizeof(finding->command), format, values);
	va_end(values);
}

/**
 * suggest_check() - give a finding that needs hands a command to look further with
 * @finding: the finding
 * @format: as for printf()
 */
void suggest_check(struct finding *finding, const char *format, ...)
{
	va_list values;

	va_start(values, format);
	vsnprintf(finding->command, sizeof(finding->command), format, values);
	va_end(values);
}
