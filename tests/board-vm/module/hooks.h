/* SPDX-License-Identifier: MPL-2.0 OR GPL-2.0-only */
/* The functions that shim.h makes the drivers call instead of the kernel's. */
#ifndef FAKEBOARD_HOOKS_H
#define FAKEBOARD_HOOKS_H

#include <linux/interrupt.h>
#include <linux/platform_device.h>
#include <media/v4l2-dev.h>
#include <media/videobuf2-v4l2.h>

void __iomem *fakeboard_registers(struct platform_device *receiver, int block);
int fakeboard_request_irq(struct device *receiver, irq_handler_t handler, void *data);
/* Registers a video node, after applying the board's disguise if it has one. */
int fakeboard_register_video(struct video_device *node, enum vfl_devnode_type type, int number);
/* Paints the picture into a buffer, unless `format` is NULL, and hands the buffer back. */
void fakeboard_buffer_done(struct vb2_buffer *buffer, enum vb2_buffer_state state,
			   const struct v4l2_pix_format *format);

#endif
