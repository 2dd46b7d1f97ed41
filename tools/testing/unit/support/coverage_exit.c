// SPDX-License-Identifier: GPL-2.0
/* For "make coverage", which alone links this: the harness ends with _exit(), unseen by gcov. */

#include <stdlib.h>

/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
void __wrap__exit(int status)
{
	exit(status);
}
