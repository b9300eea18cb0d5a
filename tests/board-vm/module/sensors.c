// SPDX-License-Identifier: MPL-2.0 OR GPL-2.0-only
/* The registers of each emulated sensor, and how they translate to exposure, gain and flips. */
#include <linux/array_size.h>
#include <linux/bits.h>
#include <linux/string.h>
#include <linux/unaligned.h>

#include "fakeboard.h"

static struct settings read_imx219(const u8 *registers)
{
	return (struct settings){
		.exposure = get_unaligned_be16(registers + 0x015a),
		.gain = registers[0x0157],
		.hflip = registers[0x0172] & BIT(0),
		.vflip = registers[0x0172] & BIT(1),
	};
}

/* The exposure lasts from the shutter's line to the end of the frame. */
static struct settings read_imx290(const u8 *registers)
{
	u32 frame_lines = get_unaligned_le24(registers + 0x3018);
	u32 shutter_line = get_unaligned_le24(registers + 0x3020);

	return (struct settings){
		.exposure = frame_lines > shutter_line ? frame_lines - shutter_line - 1 : 0,
		.gain = registers[0x3014],
		.hflip = registers[0x3007] & BIT(1),
		.vflip = registers[0x3007] & BIT(0),
	};
}

/* OmniVision counts sixteenths of a line. This sensor's driver has no flips. */
static struct settings read_ov5647(const u8 *registers)
{
	return (struct settings){
		.exposure = get_unaligned_be24(registers + 0x3500) / 16,
		.gain = get_unaligned_be16(registers + 0x350a),
	};
}

static struct settings read_ov9282(const u8 *registers)
{
	return (struct settings){
		.exposure = get_unaligned_be24(registers + 0x3500) / 16,
		.gain = registers[0x3509],
		.hflip = registers[0x3821] & BIT(2),
		.vflip = registers[0x3820] & BIT(2),
	};
}

static u32 gain_reciprocal(u32 code)
{
	return UNITY_GAIN * 256 / (256 - code);
}

static u32 gain_sixteenths(u32 code)
{
	return UNITY_GAIN / 16 * code;
}

/* A step is 0.3 dB, which is 10^0.015. */
static u32 gain_decibels(u32 code)
{
	u64 gain = UNITY_GAIN;

	while (code--)
		gain = (gain * 1035142167 + 500000000) / 1000000000;
	return gain;
}

static const struct sensor sensors[] = {
	{
		.name = "imx219",
		.id_register = 0x0000, .id = 0x0219,
		.stream_register = 0x0100, .stream_value = 1,
		.link_frequencies = { 456000000 },
		.read_settings = read_imx219,
		.gain = gain_reciprocal, .is_gain_early = true,
		.mid_exposure = 880, .black = 64,
		.mosaic = RGGB, .flips_move_mosaic = true,
	}, {
		/* Its driver reads no ID. A flip moves its window by a pixel, so the order stays. */
		.name = "imx290",
		.stream_register = 0x3002, .stream_value = 0,
		.link_frequencies = { 445500000, 297000000 },
		.clock_frequency = 37125000,
		.read_settings = read_imx290,
		.gain = gain_decibels,
		.mid_exposure = 560, .black = 60,
		.mosaic = RGGB,
	}, {
		.name = "ov5640",
		.id_register = 0x300a, .id = 0x5640,
		.stream_register = 0x4202, .stream_value = 0,
		.link_frequencies = { 456000000 },
	}, {
		.name = "ov5647",
		.id_register = 0x300a, .id = 0x5647,
		.stream_register = 0x4202, .stream_value = 0,
		.link_frequencies = { 297000000 },
		.read_settings = read_ov5647,
		.gain = gain_sixteenths,
		.mid_exposure = 250, .black = 16,
		.mosaic = BGGR,
	}, {
		.name = "ov9282",
		.id_register = 0x300a, .id = 0x9281,
		.stream_register = 0x0100, .stream_value = 1,
		.link_frequencies = { 400000000 },
		.read_settings = read_ov9282,
		.gain = gain_sixteenths,
		.mid_exposure = 800, .black = 64,
		.mosaic = MONO,
	},
};

const struct sensor *find_sensor(const char *name)
{
	for (int i = 0; i < ARRAY_SIZE(sensors); i++)
		if (!strcmp(sensors[i].name, name))
			return &sensors[i];
	return NULL;
}
