/* SPDX-License-Identifier: GPL-2.0 */
/* The commands. Each has a file in this folder, and a line in the table of main.c. */
#ifndef TOOL_COMMAND_H
#define TOOL_COMMAND_H

#include "cli/args.h"

extern const struct command alarms_command;
extern const struct command analyse_command;
extern const struct command apply_command;
extern const struct command answer_command;
extern const struct command attach_command;
extern const struct command capture_command;
extern const struct command complete_command;
extern const struct command decode_command;
extern const struct command detach_command;
extern const struct command doctor_command;
extern const struct command dial_command;
extern const struct command hangup_command;
extern const struct command gpio_command;
extern const struct command help_command;
extern const struct command history_command;
extern const struct command log_command;
extern const struct command loop_command;
extern const struct command metrics_command;
extern const struct command monitor_command;
extern const struct command ping_command;
extern const struct command read_command;
extern const struct command recv_command;
extern const struct command request_command;
extern const struct command reset_command;
extern const struct command scan_command;
extern const struct command send_command;
extern const struct command set_command;
extern const struct command show_command;
extern const struct command showconf_command;
extern const struct command sim_command;
extern const struct command simulate_command;
extern const struct command status_command;
extern const struct command stop_command;
extern const struct command summary_command;
extern const struct command top_command;
extern const struct command verify_command;
extern const struct command write_command;

#endif /* TOOL_COMMAND_H */
