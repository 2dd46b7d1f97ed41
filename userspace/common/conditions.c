// SPDX-License-Identifier: GPL-2.0-or-later
/* A link's conditions and its protocol's indicators, in words and as JSON. */
#include "output.h"

static const struct condition {
	uint32_t flag;
	const char *name;
	const char *meaning;
} known_conditions[] = {
	{ TELELINK_CONDITION_JAMMED, "jammed", "the line never falls idle" },
	{ TELELINK_CONDITION_STALLED, "stalled", "the port does not transmit, or CTS is missing" },
	{}
};

/**
 * print_conditions() - print a link's conditions with what they mean
 * @conditions: enum telelink_condition
 */
void print_conditions(uint32_t conditions)
{
	const char *separator = "";

	if (!conditions)
		fputs("none", stdout);
	for (const struct condition *known = known_conditions; known->name; known++) {
		if (conditions & known->flag) {
			printf("%s%s (%s)", separator, known->name, known->meaning);
			separator = ", ";
		}
	}
}

/**
 * print_indicators() - print the names of a protocol's status bits
 * @lit: closed by NULL
 */
void print_indicators(const char *const *lit)
{
	for (const char *const *name = lit; *name; name++)
		printf(name == lit ? "%s" : ", %s", *name);
}

/**
 * json_add_conditions() - add "conditions" and "lamps", two arrays of words
 * @object: where to
 * @conditions: enum telelink_condition
 * @lit: the indicators that are on, closed by NULL
 */
void json_add_conditions(json_object *object, uint32_t conditions, const char *const *lit)
{
	json_object *array = json_add_array(object, "conditions");

	for (const struct condition *known = known_conditions; known->name; known++)
		if (conditions & known->flag)
			json_add_text(array, NULL, known->name);

	array = json_add_array(object, "lamps");
	for (; *lit; lit++)
		json_add_text(array, NULL, *lit);
}
