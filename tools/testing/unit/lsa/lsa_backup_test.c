// SPDX-License-Identifier: GPL-2.0
/* The file of a controller's backup, and the rule for intergreen times. */
#include <sys/mman.h>

#include "lsa/controller.h"

#include "kselftest_harness.h"

static struct backup backup, other;

static const char *file_with(const char *text)
{
	static char path[32];
	int fd = memfd_create("backup", 0);

	dprintf(fd, "%s", text);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	return path;
}

static int read_text(const char *text)
{
	memset(&backup, 0, sizeof(backup));
	return backup_read(&backup, file_with(text));
}

static int count_differences(const struct tl_krefeld *a, const struct tl_krefeld *b)
{
	int count = 0;

	for (int i = 0; i < INVENTORY_ITEMS; i++)
		count += items_differ(&a[i], &b[i]);
	return count;
}

TEST(format_1_opens)
{
	static struct controller lsa;

	controller_start(&lsa, &(struct tm){}, false, 1);
	ASSERT_EQ(0, backup_read(&backup, "tools/testing/unit/samples/version-1-controller.txt"));
	EXPECT_STREQ("north", backup.link);
	EXPECT_EQ(0, count_differences(lsa.records, backup.inventory.items));
}

static struct tl_krefeld draw_item(unsigned int *seed)
{
	struct tl_krefeld item = { .id = TL_KREFELD_FIXED_INTERGREENS + rand_r(seed) % 4 };

	item.count = rand_r(seed) % (TL_KREFELD_GROUPS + 1);
	if (item.id == TL_KREFELD_PARAMETERS) {
		item.parameters.program = rand_r(seed) % 33;
		item.parameters.block = rand_r(seed) % 6;
	} else {
		item.gaps.detector = 1 + rand_r(seed) % (item.id == TL_KREFELD_GAPS ? 22 : 44);
	}
	for (int i = 0; i < item.count; i++) {
		if (item.id == TL_KREFELD_PARAMETERS)
			item.parameters.values[i] = rand_r(seed);
		else if (item.id == TL_KREFELD_GAPS)
			item.gaps.tenths[i] = rand_r(seed);
		else
			item.intergreens.times[i] =
				(struct tl_krefeld_intergreen){ 44 - i, rand_r(seed) };
	}
	return item;
}

TEST(whatever_a_controller_has_comes_back_from_the_file)
{
	char path[] = "/tmp/backup-XXXXXX";

	close(mkstemp(path));
	for (unsigned int round = 0, seed = 1; round < 30; round++) {
		other = (struct backup){ .link = "north" };
		for (unsigned int i = 0; i <= round * round * 5; i++) {
			struct tl_krefeld item = draw_item(&seed);

			inventory_put(&other.inventory, &item);
		}
		memset(&backup, 0, sizeof(backup));
		EXPECT_EQ(0, backup_write(&other, path) ?: backup_read(&backup, path));
		EXPECT_EQ(0, count_differences(other.inventory.items, backup.inventory.items));
	}
	unlink(path);
}

TEST(it_is_read_as_people_type_it)
{
	ASSERT_EQ(0, read_text("link = a\n[gaps]\ndetector 1 = 2.5s 3.0s\n"
			       "[intergreens]\ngroup 1 = 2:5s 4:4s\n"));
	other = backup;
	ASSERT_EQ(0, read_text("\xef\xbb\xbfLink=a\r\n\r\n[Intergreens]\r\n  Group  1=4:4,\r\n"
			       "  2:5 ; as planned\r\n[ GAPS ]\r\nDetector\t1 = 2500ms, 3s"));
	EXPECT_EQ(0, count_differences(other.inventory.items, backup.inventory.items));
}

TEST(what_is_doubtful_is_refused)
{
	static const char *const texts[] = { "",
					     "link = a\n",
					     "[gaps]\ndetector 1 = 3s",
					     "version = 2\nlink = a\n[gaps]\n",
					     "link = a\n[gaps]\ndetector 1 = 2,5s",
					     "link = a\n[gaps]\ndetector 1 = 3",
					     "link = a\n[gaps]\ndetector 23 = 3s",
					     "link = a\n[gaps]\ndetector 1 =",
					     "link = a\n[gaps]\ngroup 1 = 3s",
					     "link = a\n[gap]\ndetector 1 = 3s",
					     "link = a\n[gaps]\ndetector 1 = 3s\ndetector 01 = 4s",
					     "link = a\n[parameters]\nprogram 1 = 3",
					     "link = a\n[parameters]\nprogram 1 block 1 = 256",
					     "link = a\n[intergreens]\ngroup 1 = 2:5 2:6",
					     "link = a\n[intergreens]\ngroup 1 = 2:",
					     "link = a\n[intergreens]\ngroup 1 = 2:5,5",
					     "link = a\n[intergreens]\ngroup 1 = 2:4.5",
					     NULL };

	for (const char *const *text = texts; *text; text++)
		EXPECT_STREQ("refused", read_text(*text) == 2 ? "refused" : *text);
}

TEST(lengthening_shortens_nothing)
{
	int row = inventory_index(TL_KREFELD_INTERGREENS, 1, 0);
	struct tl_krefeld result;

	ASSERT_EQ(0, read_text("link = a\n[intergreens]\ngroup 1 = 2:5 3:5 4:5\n"
			       "[fixed-intergreens]\ngroup 1 = 2:3 5:6 6:6"));
	other = backup;
	/* Longer, shorter, left out, below the fixed time, above it, and wholly new. */
	ASSERT_EQ(0, read_text("link = a\n[intergreens]\ngroup 1 = 2:7 3:4 5:2 6:8 7:1"));
	result = intergreens_lengthened(&other.inventory, &backup.inventory.items[row]);
	ASSERT_EQ(0, read_text("link = a\n[intergreens]\ngroup 1 = 2:7 3:5 4:5 6:8 7:1"));
	EXPECT_FALSE(items_differ(&result, &backup.inventory.items[row]));
}

TEST_HARNESS_MAIN
