// SPDX-License-Identifier: GPL-2.0
/*
 * Gives a line discipline its number. tty_register_ldisc() replaces whatever holds a
 * number, and tty_unregister_ldisc() clears it likewise, so both need a look first.
 */

#include <linux/fs.h>
#include <linux/module.h>

#include "port.h"
#include "port_private.h"

/* The tty core exports no way to its table, so this listing is the only view of it. */
#define LDISC_LIST	"/proc/tty/ldiscs"
#define NAME_SIZE	32

/* The kernel reserves these for disciplines that it does not have. Ours borrow them. */
#define USUAL_NUMBERS	(BIT(N_MASC) | BIT(N_PROFIBUS_FDL) | BIT(N_SMSBLOCK))

static DEFINE_MUTEX(numbers_lock);	/* from the look to the registration */
static unsigned long our_numbers;	/* a bit for each discipline that is registered here */

/* Reads the list of "NAME NUMBER" lines into a page, closed by a zero. */
static int read_list(char *page)
{
	struct file *file = filp_open(LDISC_LIST, O_RDONLY, 0);
	loff_t position = 0;
	ssize_t length;

	if (IS_ERR(file))
		return PTR_ERR(file);
	length = kernel_read(file, page, PAGE_SIZE - 1, &position);
	filp_close(file, NULL);
	return length < 0 ? length : 0;
}

/* Writes the name of the discipline that holds @number, or "" if none does. */
static int find_holder(int number, char name[NAME_SIZE])
{
	char *page = kzalloc(PAGE_SIZE, GFP_KERNEL), *rest = page;
	int err = page ? read_list(page) : -ENOMEM;

	name[0] = '\0';
	while (!err && rest) {
		char *line = strsep(&rest, "\n"), *space = strrchr(line, ' ');
		int listed;

		if (space && !kstrtoint(space + 1, 10, &listed) && listed == number) {
			*space = '\0';
			strscpy(name, strim(line), NAME_SIZE);
		}
	}
	kfree(page);
	return err;
}

static int register_if_free(struct tty_ldisc_ops *ops)
{
	char holder[NAME_SIZE];
	int err = find_holder(ops->num, holder);

	if (err && !(BIT(ops->num) & USUAL_NUMBERS & ~our_numbers)) {
		pr_err("%s: cannot read %s to see whether ldisc %d is free: %pe\n", ops->name,
		       LDISC_LIST, ops->num, ERR_PTR(err));
		/* modprobe would take ENOENT for an unknown symbol. */
		return err == -ENOENT ? -ENODATA : err;
	}
	if (holder[0]) {
		pr_err("%s: ldisc %d belongs to %s; load with ldisc=N, for an N that is not in %s\n",
		       ops->name, ops->num, holder, LDISC_LIST);
		return -EBUSY;
	}
	return tty_register_ldisc(ops);
}

/**
 * telelink_ldisc_register() - offer an engine as a line discipline
 * @ldisc: with its name, number, owner and engine set
 *
 * Return: 0, -EINVAL for a number that no added discipline can have, -EBUSY for one that
 * another holds, or for an unusual number the error that kept us from finding out.
 */
int telelink_ldisc_register(struct telelink_ldisc *ldisc)
{
	struct tty_ldisc_ops *ops = &ldisc->ops;
	int err;

	if (ops->num <= N_TTY || ops->num == N_NULL || ops->num >= NR_LDISCS) {
		pr_err("%s: ldisc must be 1 to %d, and not %d\n", ops->name, NR_LDISCS - 1, N_NULL);
		return -EINVAL;
	}

	telelink_port_bind(ops);
	mutex_lock(&numbers_lock);
	err = register_if_free(ops);
	if (!err)
		__set_bit(ops->num, &our_numbers);
	mutex_unlock(&numbers_lock);
	return err;
}
EXPORT_SYMBOL_GPL(telelink_ldisc_register);

/**
 * telelink_ldisc_unregister() - withdraw a line discipline
 * @ldisc: a registered one
 *
 * A module that was loaded later may have taken the number, and then keeps it. In doubt
 * the number is cleared, for it must not go on pointing into our module.
 */
void telelink_ldisc_unregister(struct telelink_ldisc *ldisc)
{
	char holder[NAME_SIZE];

	mutex_lock(&numbers_lock);
	if (find_holder(ldisc->ops.num, holder) || !holder[0] || !strcmp(holder, ldisc->ops.name))
		tty_unregister_ldisc(&ldisc->ops);
	__clear_bit(ldisc->ops.num, &our_numbers);
	mutex_unlock(&numbers_lock);
}
EXPORT_SYMBOL_GPL(telelink_ldisc_unregister);
