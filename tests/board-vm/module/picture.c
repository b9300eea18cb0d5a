// SPDX-License-Identifier: MPL-2.0 OR GPL-2.0-only
/* The scene, and the samples that a sensor records of it. */
#include <linux/array_size.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/string.h>
#include <linux/unaligned.h>

#include "fakeboard.h"

enum { RED, GREEN, BLUE };

u16 scene[SCENE_HEIGHT][SCENE_WIDTH][3];

/*
 * Draws patches of 8x8 pixels whose average is grey, under a green colour cast. The mean of a Bayer
 * frame of this scene is 0.18 of full scale.
 */
void draw_default_scene(void)
{
	static const char *const patches[] = {
		"R4434445",
		"40123564",
		"43CYB044",
		"440C4534",
		"46532104",
		"54443445",
	};
	/* The colours and the cast are in thousandths. */
	static const u16 colours[][3] = {
		['0'] = { 0, 0, 0 },       ['1'] = { 30, 30, 30 },    ['2'] = { 60, 60, 60 },
		['3'] = { 120, 120, 120 }, ['4'] = { 200, 200, 200 }, ['5'] = { 400, 400, 400 },
		['6'] = { 900, 900, 900 }, ['R'] = { 800, 50, 50 },   ['C'] = { 50, 425, 425 },
		['Y'] = { 500, 500, 100 }, ['B'] = { 100, 100, 500 },
	};
	static const u64 cast[3] = { 550, 1000, 650 };

	for (int y = 0; y < SCENE_HEIGHT; y++)
		for (int x = 0; x < SCENE_WIDTH; x++) {
			const u16 *colour = colours[(u8)patches[y / 8][x / 8]];

			for (int channel = RED; channel <= BLUE; channel++)
				scene[y][x][channel] = colour[channel] * cast[channel] * 65536 / 1000000;
		}
}

/* How a receiver stores samples. The sensor, not the pixel format, decides the Bayer order. */
struct layout {
	u32 bits;
	bool is_packed; /* as on CSI-2; otherwise in the low bits of 16 */
	u32 formats[5];
};

#define BAYER(suffix) \
	V4L2_PIX_FMT_SRGGB##suffix, V4L2_PIX_FMT_SGRBG##suffix, \
	V4L2_PIX_FMT_SGBRG##suffix, V4L2_PIX_FMT_SBGGR##suffix

static const struct layout layouts[] = {
	{ 8, true, { BAYER(8), V4L2_PIX_FMT_GREY } },
	{ 10, true, { BAYER(10P), V4L2_PIX_FMT_Y10P } },
	{ 12, true, { BAYER(12P), V4L2_PIX_FMT_Y12P } },
	{ 10, false, { BAYER(10), V4L2_PIX_FMT_Y10 } },
	{ 12, false, { BAYER(12), V4L2_PIX_FMT_Y12 } },
};

static const struct layout *find_layout(u32 format)
{
	for (int i = 0; i < ARRAY_SIZE(layouts); i++)
		for (int j = 0; j < ARRAY_SIZE(layouts[i].formats); j++)
			if (layouts[i].formats[j] == format)
				return &layouts[i];
	return NULL;
}

/* Adds a sample to a row that began as zeros. A packed group ends with a byte of low bits. */
static void store(u8 *row, const struct layout *layout, u32 x, u16 sample)
{
	if (!layout->is_packed) {
		put_unaligned_le16(sample, row + x * 2);
	} else if (layout->bits == 8) {
		row[x] = sample;
	} else if (layout->bits == 10) {
		row[x / 4 * 5 + x % 4] = sample >> 2;
		row[x / 4 * 5 + 4] |= (sample & 3) << (x % 4 * 2);
	} else {
		row[x / 2 * 3 + x % 2] = sample >> 4;
		row[x / 2 * 3 + 2] |= (sample & 15) << (x % 2 * 4);
	}
}

/* Adds a 10-bit sample to a row that began as zeros, and is a stream of bits with the lowest first. */
static void store_compact(u8 *row, u32 x, u16 sample)
{
	u32 first_bit = x * 10, shifted = sample << (first_bit % 8);

	row[first_bit / 8] |= shifted;
	row[first_bit / 8 + 1] |= shifted >> 8;
}

/* Returns the part of `colour` that passes the colour filter of the frame's pixel at x, y. */
static u32 filter(const struct shot *shot, const u16 *colour, u32 x, u32 y)
{
	const struct sensor *sensor = shot->sensor;
	u32 channel;

	if (sensor->mosaic == MONO)
		return (colour[RED] + 2 * colour[GREEN] + colour[BLUE]) / 4;
	if (sensor->flips_move_mosaic) {
		x += shot->settings.hflip;
		y += shot->settings.vflip;
	}
	channel = x % 2 + y % 2;
	return colour[sensor->mosaic == RGGB ? channel : BLUE - channel];
}

/* Returns black + scene x light x exposure x gain, rounded to `bits` bits and clipped. */
static u16 expose(const struct shot *shot, u32 gain, u64 value, u32 bits)
{
	const struct sensor *sensor = shot->sensor;
	u64 signal = mul_u64_u64_div_u64(value * shot->light, (u64)shot->settings.exposure * gain,
					 1000ULL * sensor->mid_exposure * UNITY_GAIN);
	u64 level = (sensor->black << 6) + signal;

	return min_t(u64, (level + (1 << (15 - bits))) >> (16 - bits), (1 << bits) - 1);
}

/* Returns the column or row of the scene that appears at `position` in the frame. */
static u32 stretch(u32 position, u32 frame_size, u32 scene_size, bool is_reversed)
{
	return (is_reversed ? frame_size - 1 - position : position) * scene_size / frame_size;
}

void paint(u8 *pixels, const struct v4l2_pix_format *format, const struct shot *shot)
{
	const struct layout *layout = find_layout(format->pixelformat);
	bool is_mirrored = shot->settings.hflip != shot->is_upside_down;
	bool is_flipped = shot->settings.vflip != shot->is_upside_down;
	u32 stride = format->bytesperline, gain;

	if (!layout || !shot->sensor->read_settings)
		return;
	gain = shot->sensor->gain(shot->settings.gain);

	for (u32 y = 0; y < format->height; y++) {
		u32 scene_y = stretch(y, format->height, SCENE_HEIGHT, is_flipped);
		u8 *row = pixels + y * stride;
		u16 samples[SCENE_WIDTH][2]; /* for even and odd columns */

		/* Most rows repeat the last one that had the same filters. */
		if (y >= 2 && scene_y == stretch(y - 2, format->height, SCENE_HEIGHT, is_flipped)) {
			memcpy(row, row - 2 * stride, stride);
			continue;
		}
		for (u32 scene_x = 0; scene_x < SCENE_WIDTH; scene_x++)
			for (u32 x = 0; x < 2; x++) {
				u32 value = filter(shot, scene[scene_y][scene_x], x, y);

				samples[scene_x][x] = expose(shot, gain, value, layout->bits);
			}
		memset(row, 0, stride);
		for (u32 x = 0; x < format->width; x++) {
			u32 scene_x = stretch(x, format->width, SCENE_WIDTH, is_mirrored);

			if (shot->has_compact_rows && format->pixelformat == V4L2_PIX_FMT_SRGGB10)
				store_compact(row, x, samples[scene_x][x % 2]);
			else
				store(row, layout, x, samples[scene_x][x % 2]);
		}
	}
}
