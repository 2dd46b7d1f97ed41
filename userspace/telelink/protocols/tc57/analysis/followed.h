/* SPDX-License-Identifier: GPL-2.0 */
/* What the analyst of TC57 knows of a line and of its stations. */
#ifndef TOOL_TC57_FOLLOWED_H
#define TOOL_TC57_FOLLOWED_H

#include "net/tc57/tc57.h"

#include "analyse/analysis.h"

#define MAX_ACTIVATIONS	4

/**
 * struct tc57_activation - an interrogation or a command that waits for the application
 * @request: its frame; the entry is free if that has no number
 * @type: of its ASDU
 * @target: its common address and its first object's address
 * @confirmed: only its termination is missing
 * @heard_ns: when it was taken, or the station last sent data since
 * @empty_polls: since then
 * @overdue: the station has had time enough
 */
struct tc57_activation {
	struct sighting request;
	uint8_t type;
	uint64_t target;
	bool confirmed;
	uint64_t heard_ns;
	unsigned int empty_polls;
	bool overdue;
};

/**
 * struct tc57_commands - the Krefeld commands to one station
 * @first: the first copy of the last command
 * @copies: of it, until another request has come
 * @last_request: of any kind
 */
struct tc57_commands {
	struct sighting first;
	unsigned int copies;
	struct sighting last_request;
};

/**
 * struct tc57_knowledge - what holds of a station until a frame is missed
 * @counted: the last request with an FCB, or the reset before the first such request
 * @reply: the reply to @counted; has no number if there was none
 * @stuck: how many answered requests in a row have had the FCB of @counted
 * @heard_again: @counted has been repeated in spite of an answer
 * @flags: ACD and DFC of the last reply
 * @flagged: the last reply that had one of those flags
 * @acd_ignored: class 2 polls since ACD was set
 * @silence: the last request that has had no answer
 * @silences: how many requests have had no answer since the last answer
 * @lost_link: a request with an FCB went unanswered during the last outage
 * @greeting: an answer to a status request after which the start-up's reset is due
 * @commands: in a Krefeld cycle
 */
struct tc57_knowledge {
	struct sighting counted;
	struct sighting reply;
	unsigned int stuck;
	bool heard_again;
	uint8_t flags;
	struct sighting flagged;
	unsigned int acd_ignored;
	struct sighting silence;
	unsigned int silences;
	bool lost_link;
	struct sighting greeting;
	struct tc57_commands commands;
};

/**
 * struct tc57_followed - a station
 * @epoch: the line's epoch in which @known was learned
 * @known: its state and that of its primary
 * @activations: its interrogations and commands that have not ended
 * @waiting_since_ns: the time of the oldest request since its last answer, or 0
 * @has_sent_data: it has sent data since its last end of initialisation
 */
struct tc57_followed {
	uint64_t epoch;
	struct tc57_knowledge known;
	struct tc57_activation activations[MAX_ACTIVATIONS];
	uint64_t waiting_since_ns;
	bool has_sent_data;
};

/**
 * struct tc57_exchanges - what the pairing of a line's requests and replies tells doctor
 * @longest_wait_ns: from the first of a station's unanswered requests to a reply that we received
 * @asked_again: requests that were repeated, with the same FCB, although they had a reply
 * @answered_twice: requests that both the capturing link and somebody else answered
 * @silent_address: the address of the last request that met silence
 * @silent_runs: rises when that address differs from the one before, so 1 means only one address
 */
struct tc57_exchanges {
	uint64_t longest_wait_ns;
	uint64_t asked_again;
	uint64_t answered_twice;
	uint32_t silent_address;
	uint64_t silent_runs;
};

/* A frame with its parts. */
struct tc57_heard {
	const struct sighting *sighting;
	struct tc57_frame frame;
	uint8_t meaning;
};

extern const struct analyst tc57_analyst;

static inline struct tc57_followed *tc57_followed(struct followed_station *station)
{
	return (struct tc57_followed *)station->state;
}

static inline enum tc57_profile_id tc57_line_profile(const struct followed_line *line)
{
	return line->config.value[TC57_PROFILE];
}

/* The sighting must be of a whole frame. */
static inline struct tc57_heard tc57_hear(const struct followed_line *line,
					  const struct sighting *sighting)
{
	struct tc57_heard heard = { .sighting = sighting };

	tc57_frame_parse(sighting->bytes, sighting->traffic.count,
			 line->config.value[TC57_ADDRESS_SIZE], &heard.frame);
	heard.meaning = tc57_function(&tc57_profiles[tc57_line_profile(line)],
				      heard.frame.control)->meaning;
	return heard;
}

/* exchanges.c. Without a line, all figures are 0. */
struct tc57_exchanges tc57_exchanges_of(const struct followed_line *line);

/* sequence.c: the FCB, the flags and the start-up. The first returns true for a repeat. */
bool tc57_judge_request(struct followed_line *line, struct followed_station *station,
			const struct tc57_heard *request, bool balanced);
void tc57_judge_answer(struct followed_line *line, struct followed_station *station,
		       const struct tc57_heard *request, const struct tc57_heard *reply,
		       bool balanced);

/* cycle.c */
void tc57_judge_cycle(struct followed_line *line, struct followed_station *station,
		      const struct tc57_heard *request);

/* activations.c */
void tc57_follow_activation(struct followed_line *line, struct followed_station *station,
			    const struct tc57_heard *data);
void tc57_follow_reaction(struct followed_line *line, struct followed_station *station,
			  const struct tc57_heard *data);
void tc57_follow_idleness(struct followed_line *line, struct followed_station *station);
void tc57_end_activations(struct followed_line *line, struct followed_station *station);
void tc57_doubt_activations(struct followed_station *station);

#endif /* TOOL_TC57_FOLLOWED_H */
