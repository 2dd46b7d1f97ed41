/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The kernel's test harness, with more patience. Its 30 seconds a test can pass on a busy
 * host while an emulated machine does the work of three.
 */
#ifndef TESTING_KSELFTEST_HARNESS_H
#define TESTING_KSELFTEST_HARNESS_H

#include_next <kselftest_harness.h>

#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 240

#endif /* TESTING_KSELFTEST_HARNESS_H */
