/* SPDX-License-Identifier: GPL-2.0 */
/* The conformance test of TC57. */
#ifndef TOOL_TC57_EXAMINER_H
#define TOOL_TC57_EXAMINER_H

#include "verify/exam.h"

extern const struct examiner tc57_examiner;

#endif /* TOOL_TC57_EXAMINER_H */
