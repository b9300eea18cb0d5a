/* SPDX-License-Identifier: MPL-2.0 OR GPL-2.0-only */
#ifndef FAKEBOARD_H
#define FAKEBOARD_H

#include <linux/types.h>
#include <linux/videodev2.h>

/* disguises.c */

struct v4l2_ctrl_handler;
struct video_device;

struct disguise {
	const char *name; /* the word that selects the disguise */
	const char *driver; /* the name that VIDIOC_QUERYCAP reports */
	bool has_compact_rows; /* RG10 is stored as a stream of bits, lowest bit first */
	bool has_sensor_controls; /* the video node has the sensor's controls as its own */
	bool lists_no_format;
	bool cannot_start; /* VIDIOC_STREAMON fails with EIO */
};

const struct disguise *find_disguise(const char *name);
void apply_disguise(struct video_device *node, const struct disguise *disguise,
		    struct v4l2_ctrl_handler *sensor_controls);
/* Gives an RG10 format the stride that Rockchip's vendor driver has for compact rows. */
void make_compact(struct v4l2_pix_format *format);

/* sensors.c */

#define UNITY_GAIN 65536

/* The settings that a driver has written to a sensor's registers. */
struct settings {
	u32 exposure; /* in lines */
	u32 gain; /* the register's code */
	bool hflip, vflip;
};

enum mosaic { MONO, RGGB, BGGR };

struct sensor {
	const char *name;
	u16 id_register, id;
	u16 stream_register;
	u8 stream_value; /* what that register holds while frames are sent */
	u64 link_frequencies[2];
	u32 clock_frequency;

	/* A sensor without read_settings has no picture. */
	struct settings (*read_settings)(const u8 *registers);
	u32 (*gain)(u32 code); /* in units of UNITY_GAIN */
	bool is_gain_early; /* a new gain takes effect after one frame instead of two */
	u32 mid_exposure; /* reproduces the scene's values at unity gain and a light of 1000 */
	u16 black; /* the black level, on a 10-bit scale */
	enum mosaic mosaic;
	bool flips_move_mosaic;
};

const struct sensor *find_sensor(const char *name);

/* receivers.c */

enum event { START_OF_FRAME, LAST_LINE, END_OF_FRAME };

struct receiver {
	const char *name; /* the name of the receiver's platform driver */
	/* Sets the status registers, and returns whether the event raises an interrupt. */
	bool (*signal)(u32 *registers, enum event event, u32 sequence);
};

const struct receiver *find_receiver(const char *name);

/* picture.c */

#define SCENE_WIDTH 64
#define SCENE_HEIGHT 48

/* Everything apart from the scene that determines a frame's pixels. */
struct shot {
	const struct sensor *sensor;
	struct settings settings;
	u32 light;
	bool is_upside_down;
	bool has_compact_rows;
};

/* Linear red, green and blue, as the sensor's filters see them. */
extern u16 scene[SCENE_HEIGHT][SCENE_WIDTH][3];

void draw_default_scene(void);
void paint(u8 *pixels, const struct v4l2_pix_format *format, const struct shot *shot);

#endif
