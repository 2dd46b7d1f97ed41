/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel that the tests run on: its log, its memory, and allocations that fail. */
#ifndef SELFTESTS_GUEST_KERNEL_H
#define SELFTESTS_GUEST_KERNEL_H

#include <stdbool.h>

#define NO_FAULT_INJECTION "only the kernel of make test-debug can fail allocations"

/* A descriptor for kernel_complaints(), or -1. */
int kernel_log_open(void);
/* Prints and counts what has been logged since the last call, as a warning or worse. */
int kernel_complaints(int log);

/* What slabs, vmalloc and per-CPU data take, less the caches that can be dropped. */
long kernel_memory_kib(void);

bool can_fail_allocations(void);
/* Fails a share of those that telelink.ko makes or causes, in any context; 0 ends it. */
bool fail_allocations(unsigned int percent);
/* Fails the calling thread's nth allocation from now, whatever makes it. */
void fail_nth_allocation(unsigned int n);
/* Ends that, and tells whether the allocation has come. */
bool nth_allocation_failed(void);

#endif /* SELFTESTS_GUEST_KERNEL_H */
