// SPDX-License-Identifier: MPL-2.0 OR GPL-2.0-only
/* How the receivers report a frame. Each is silent until its driver has switched it on. */
#include <linux/array_size.h>
#include <linux/bits.h>
#include <linux/string.h>

#include "fakeboard.h"

#define AT(offset) ((offset) / sizeof(u32))

static bool signal_unicam(u32 *registers, enum event event, u32 sequence)
{
	static const u32 image_status[] = {
		[START_OF_FRAME] = BIT(0), [END_OF_FRAME] = BIT(1), [LAST_LINE] = BIT(2),
	};

	registers[AT(0x004)] = BIT(14); /* the image status register has changed */
	registers[AT(0x104)] = image_status[event];
	return registers[AT(0x000)] & BIT(0);
}

/* This receiver fills two buffers alternately, and reports which of them is complete. */
static bool signal_imx7(u32 *registers, enum event event, u32 sequence)
{
	registers[AT(0x18)] = sequence % 2 ? BIT(20) : BIT(19);
	return event == END_OF_FRAME && (registers[AT(0x48)] & BIT(31));
}

/* The ISP reports the start, and the main path the end. The other nodes get no buffers. */
static bool signal_rkisp1(u32 *registers, enum event event, u32 sequence)
{
	registers[AT(0x05c4)] = event == START_OF_FRAME ? BIT(6) : 0;
	registers[AT(0x1500)] = event == END_OF_FRAME ? BIT(0) : 0;
	return event != LAST_LINE && (registers[AT(0x0400)] & BIT(0));
}

static const struct receiver receivers[] = {
	{ "unicam", signal_unicam },
	{ "imx7-csi", signal_imx7 },
	{ "rkisp1", signal_rkisp1 },
};

const struct receiver *find_receiver(const char *name)
{
	for (int i = 0; i < ARRAY_SIZE(receivers); i++)
		if (!strcmp(receivers[i].name, name))
			return &receivers[i];
	return NULL;
}
