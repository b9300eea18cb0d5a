// SPDX-License-Identifier: MPL-2.0 OR GPL-2.0-only
/*
 * Makes the imx7 receiver pose as a driver that Debian does not have.
 *
 * A disguise is a model. It has the other driver's name and the one behaviour that is listed here,
 * and like all of those drivers it lacks V4L2_CAP_IO_MC. In every other way it is still imx7.
 */
#include <linux/slab.h>
#include <media/v4l2-dev.h>
#include <media/v4l2-ioctl.h>

#include "fakeboard.h"

static const struct disguise disguises[] = {
	{ "sun6i", "sun6i-csi" },
	{ "jetson", "tegra-video" },
	{ "rkcif", "rkcif", .has_compact_rows = true },
	{ "unicam-legacy", "unicam", .has_sensor_controls = true },
	/* These two have no writer. */
	{ "loopback-0.13", "v4l2 loopback", .lists_no_format = true },
	{ "loopback-0.14", "v4l2 loopback", .cannot_start = true },
};

const struct disguise *find_disguise(const char *name)
{
	for (int i = 0; i < ARRAY_SIZE(disguises); i++)
		if (!strcmp(disguises[i].name, name))
			return &disguises[i];
	return NULL;
}

/* A copy of a video node's ioctls in which some are replaced, and the originals that those call. */
struct wrapper {
	struct v4l2_ioctl_ops ops;
	const struct v4l2_ioctl_ops *original;
	const struct disguise *disguise;
};

static const struct wrapper *wrapper_of(struct file *file)
{
	return container_of(video_devdata(file)->ioctl_ops, struct wrapper, ops);
}

static int querycap(struct file *file, void *handle, struct v4l2_capability *answer)
{
	int error = wrapper_of(file)->original->vidioc_querycap(file, handle, answer);

	strscpy(answer->driver, wrapper_of(file)->disguise->driver);
	return error;
}

void make_compact(struct v4l2_pix_format *format)
{
	if (format->pixelformat == V4L2_PIX_FMT_SRGGB10)
		format->bytesperline = ALIGN(format->width * 10 / 8, 256);
}

#define WITH_COMPACT_STRIDE(operation)                                                   \
	static int operation(struct file *file, void *handle, struct v4l2_format *format) \
	{                                                                                \
		int error = wrapper_of(file)->original->operation(file, handle, format); \
										         \
		make_compact(&format->fmt.pix);                                          \
		return error;                                                            \
	}
WITH_COMPACT_STRIDE(vidioc_g_fmt_vid_cap)
WITH_COMPACT_STRIDE(vidioc_s_fmt_vid_cap)
WITH_COMPACT_STRIDE(vidioc_try_fmt_vid_cap)

static int list_no_format(struct file *file, void *handle, struct v4l2_fmtdesc *entry)
{
	return -EINVAL;
}

static int refuse_to_start(struct file *file, void *handle, enum v4l2_buf_type type)
{
	return -EIO;
}

void apply_disguise(struct video_device *node, const struct disguise *disguise,
		    struct v4l2_ctrl_handler *sensor_controls)
{
	/* Like its board, the wrapper is never freed. */
	struct wrapper *wrapper = kmalloc(sizeof(*wrapper), GFP_KERNEL | __GFP_NOFAIL);

	*wrapper = (struct wrapper){ *node->ioctl_ops, node->ioctl_ops, disguise };
	node->ioctl_ops = &wrapper->ops;
	node->device_caps &= ~V4L2_CAP_IO_MC;
	wrapper->ops.vidioc_querycap = querycap;
	if (disguise->has_compact_rows) {
		wrapper->ops.vidioc_g_fmt_vid_cap = vidioc_g_fmt_vid_cap;
		wrapper->ops.vidioc_s_fmt_vid_cap = vidioc_s_fmt_vid_cap;
		wrapper->ops.vidioc_try_fmt_vid_cap = vidioc_try_fmt_vid_cap;
	}
	if (disguise->has_sensor_controls)
		node->ctrl_handler = sensor_controls;
	if (disguise->lists_no_format)
		wrapper->ops.vidioc_enum_fmt_vid_cap = list_no_format;
	if (disguise->cannot_start)
		wrapper->ops.vidioc_streamon = refuse_to_start;
}
