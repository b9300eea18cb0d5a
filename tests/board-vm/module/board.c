// SPDX-License-Identifier: MPL-2.0 OR GPL-2.0-only
/*
 * Emulated boards for real camera drivers. A sensor is an array of registers on an I2C bus, and a
 * receiver is an array of registers with an interrupt. Software nodes link the two as a device tree
 * would. README.md describes how to add a board.
 */
#include <linux/debugfs.h>
#include <linux/dma-mapping.h>
#include <linux/i2c.h>
#include <linux/kthread.h>
#include <linux/module.h>
#include <linux/property.h>
#include <linux/seq_file.h>
#include <linux/slab.h>
#include <media/v4l2-common.h>
#include <media/v4l2-device.h>
#include <media/v4l2-subdev.h>

#include "fakeboard.h"
#include "hooks.h"

#define FIRST_BUS 10
#define SENSOR_ADDRESS 0x10
#define LOG_LENGTH 4096
#define MAX_LIGHT 1000000U
#define BUS_TYPE_CSI2_DPHY 4

struct frame {
	struct shot shot;
	struct settings written; /* the registers at the frame's end */
	bool is_delivered;
};

/* The firmware's description of one end of the link. */
struct firmware_end {
	char name[32];
	struct software_node device, port, endpoint;
	struct software_node_ref_args remote;
	struct property_entry device_properties[3], endpoint_properties[5];
};

struct board {
	const struct receiver *receiver;
	const struct sensor *sensor;
	const struct disguise *disguise; /* NULL if the receiver's driver appears as itself */
	struct v4l2_subdev *sensor_subdev;
	bool is_upside_down;
	struct firmware_end sensor_end, receiver_end;
	struct i2c_adapter bus;

	u32 receiver_registers[2][8192];
	irq_handler_t handler;
	void *handler_data;

	/* Held for a transfer or an interrupt, so that none follows the write that stops the sensor. */
	struct mutex lock;
	u8 sensor_registers[0x10000];
	u16 address;
	u32 switches; /* how often the sensor has started or stopped */
	wait_queue_head_t switched;

	u32 sequence; /* of the frame under way */
	struct settings latched; /* the registers at its start */
	struct frame log[LOG_LENGTH];
};

static struct board *boards[64];
static struct dentry *debug_folder;

static unsigned int count;
module_param(count, uint, 0444);
MODULE_PARM_DESC(count, "How many boards there are");

static unsigned int light = 1000;
module_param(light, uint, 0644);
MODULE_PARM_DESC(light, "The scene's brightness, up to 1000000");

static unsigned int frame_ms = 100;
module_param(frame_ms, uint, 0644);
MODULE_PARM_DESC(frame_ms, "The time from frame to frame");

/* The sensor */

static bool is_streaming(const struct board *board)
{
	return board->sensor_registers[board->sensor->stream_register] == board->sensor->stream_value;
}

static struct settings read_settings(const struct board *board)
{
	if (!board->sensor->read_settings)
		return (struct settings){};
	return board->sensor->read_settings(board->sensor_registers);
}

/* An I2C write begins with a 16-bit register address, which increments after each byte. */
static int transfer(struct i2c_adapter *bus, struct i2c_msg *messages, int length)
{
	struct board *board = container_of(bus, struct board, bus);
	bool was_streaming;

	guard(mutex)(&board->lock);
	was_streaming = is_streaming(board);
	for (struct i2c_msg *message = messages; message < messages + length; message++) {
		if (message->flags & I2C_M_RD) {
			for (int i = 0; i < message->len; i++)
				message->buf[i] = board->sensor_registers[board->address++];
		} else if (message->len >= 2) {
			board->address = message->buf[0] << 8 | message->buf[1];
			for (int i = 2; i < message->len; i++)
				board->sensor_registers[board->address++] = message->buf[i];
		}
	}
	if (is_streaming(board) != was_streaming) {
		board->switches++;
		wake_up(&board->switched);
	}
	return length;
}

static u32 functionality(struct i2c_adapter *bus)
{
	return I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
}

static const struct i2c_algorithm algorithm = { .xfer = transfer, .functionality = functionality };

/* Frames */

static struct frame *present_frame(struct board *board)
{
	return &board->log[board->sequence % LOG_LENGTH];
}

static void interrupt(struct board *board, enum event event)
{
	if (board->handler &&
	    board->receiver->signal(board->receiver_registers[0], event, board->sequence)) {
		local_irq_disable();
		board->handler(0, board->handler_data);
		local_irq_enable();
	}
}

/* A setting written during frame n is latched when frame n + 1 starts, and affects frame n + 2. */
static void start_frame(struct board *board)
{
	struct settings applied = board->latched;

	board->latched = read_settings(board);
	if (board->sensor->is_gain_early)
		applied.gain = board->latched.gain;
	*present_frame(board) = (struct frame){
		.shot = { board->sensor, applied, min(READ_ONCE(light), MAX_LIGHT), board->is_upside_down,
			  board->disguise && board->disguise->has_compact_rows },
	};
	interrupt(board, START_OF_FRAME);
}

static void end_frame(struct board *board)
{
	present_frame(board)->written = read_settings(board);
	interrupt(board, LAST_LINE);
	interrupt(board, END_OF_FRAME);
	board->sequence++;
}

/*
 * Sends frames until the sensor stops; the lock is free only while it sleeps. There is no blanking,
 * so a write in answer to frame n never races with the start of n + 1: it always comes after.
 */
static void stream(struct board *board)
{
	u32 switches = board->switches;

	board->sequence = 0;
	board->latched = read_settings(board);
	for (;;) {
		start_frame(board);
		mutex_unlock(&board->lock);
		wait_event_idle_timeout(board->switched, READ_ONCE(board->switches) != switches,
					msecs_to_jiffies(max(READ_ONCE(frame_ms), 1U)));
		mutex_lock(&board->lock);
		if (board->switches != switches)
			return;
		end_frame(board);
	}
}

static int run_board(void *data)
{
	struct board *board = data;

	while (!kthread_should_stop()) {
		wait_event_idle(board->switched, is_streaming(board));
		mutex_lock(&board->lock);
		if (is_streaming(board))
			stream(board);
		mutex_unlock(&board->lock);
	}
	return 0;
}

static int frames_show(struct seq_file *file, void *unused)
{
	struct board *board = file->private;

	guard(mutex)(&board->lock);
	for (u32 n = board->sequence - min(board->sequence, LOG_LENGTH - 1U); n < board->sequence; n++) {
		const struct frame *frame = &board->log[n % LOG_LENGTH];
		const struct settings *applied = &frame->shot.settings;

		seq_printf(file, "sequence=%u exposure=%u gain=%u hflip=%d vflip=%d light=%u ", n,
			   applied->exposure, applied->gain, applied->hflip, applied->vflip,
			   frame->shot.light);
		seq_printf(file, "delivered=%d written_exposure=%u written_gain=%u\n",
			   frame->is_delivered, frame->written.exposure, frame->written.gain);
	}
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(frames);

/* The receiver */

static struct board *board_of(struct device *receiver)
{
	return boards[to_platform_device(receiver)->id];
}

void __iomem *fakeboard_registers(struct platform_device *receiver, int block)
{
	return (void __iomem *)board_of(&receiver->dev)->receiver_registers[block];
}
EXPORT_SYMBOL_GPL(fakeboard_registers);

int fakeboard_request_irq(struct device *receiver, irq_handler_t handler, void *data)
{
	struct board *board = board_of(receiver);

	guard(mutex)(&board->lock);
	board->handler = handler;
	board->handler_data = data;
	return 0;
}
EXPORT_SYMBOL_GPL(fakeboard_request_irq);

int fakeboard_register_video(struct video_device *node, enum vfl_devnode_type type, int number)
{
	struct board *board = board_of(node->v4l2_dev->dev);

	if (board->disguise)
		apply_disguise(node, board->disguise, board->sensor_subdev->ctrl_handler);
	return video_register_device(node, type, number);
}
EXPORT_SYMBOL_GPL(fakeboard_register_video);

/* A buffer is finished without an error only from an interrupt, so the board's lock is held. */
void fakeboard_buffer_done(struct vb2_buffer *buffer, enum vb2_buffer_state state,
			   const struct v4l2_pix_format *format)
{
	if (state == VB2_BUF_STATE_DONE && (buffer->type == V4L2_BUF_TYPE_VIDEO_CAPTURE ||
					    buffer->type == V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE)) {
		struct frame *frame = present_frame(board_of(buffer->vb2_queue->dev));
		u8 *pixels = vb2_plane_vaddr(buffer, 0);

		if (format && pixels && format->bytesperline * format->height <= vb2_plane_size(buffer, 0)) {
			struct v4l2_pix_format stored = *format;

			if (frame->shot.has_compact_rows)
				make_compact(&stored);
			paint(pixels, &stored, &frame->shot);
		}
		frame->is_delivered = true;
	}
	vb2_buffer_done(buffer, state);
}
EXPORT_SYMBOL_GPL(fakeboard_buffer_done);

/* Booting */

static void describe_end(struct firmware_end *end, const char *role, struct firmware_end *remote,
			 const struct sensor *sensor)
{
	static const u32 lanes[] = { 1, 2 };
	struct property_entry *properties = end->endpoint_properties;

	snprintf(end->name, sizeof(end->name), "fakeboard%u-%s", count, role);
	end->device = SOFTWARE_NODE(end->name, end->device_properties, NULL);
	end->port = SOFTWARE_NODE("port@0", NULL, &end->device);
	end->endpoint = SOFTWARE_NODE("endpoint@0", properties, &end->port);
	end->remote = SOFTWARE_NODE_REFERENCE(&remote->endpoint);
	properties[0] = PROPERTY_ENTRY_U32("bus-type", BUS_TYPE_CSI2_DPHY);
	properties[1] = PROPERTY_ENTRY_U32_ARRAY("data-lanes", lanes);
	properties[2] = PROPERTY_ENTRY_U64_ARRAY_LEN("link-frequencies", sensor->link_frequencies,
						     sensor->link_frequencies[1] ? 2 : 1);
	properties[3] = PROPERTY_ENTRY_REF_ARRAY_LEN("remote-endpoint", &end->remote, 1);
}

static int describe_board(struct board *board)
{
	struct firmware_end *sensor = &board->sensor_end, *receiver = &board->receiver_end;
	struct property_entry *property = sensor->device_properties;
	const struct software_node *nodes[] = {
		&sensor->device, &sensor->port, &sensor->endpoint,
		&receiver->device, &receiver->port, &receiver->endpoint, NULL,
	};

	describe_end(sensor, "sensor", receiver, board->sensor);
	describe_end(receiver, "receiver", sensor, board->sensor);
	if (board->is_upside_down)
		*property++ = PROPERTY_ENTRY_U32("rotation", 180);
	if (board->sensor->clock_frequency)
		*property++ = PROPERTY_ENTRY_U32("clock-frequency", board->sensor->clock_frequency);
	return software_node_register_node_group(nodes);
}

/* The sensor is added before the receiver, so that the receiver only ever sees its final name. */
static int add_sensor(struct board *board, int number, const char *name)
{
	const struct sensor *sensor = board->sensor;
	struct i2c_board_info info = {
		.addr = SENSOR_ADDRESS,
		.fwnode = software_node_fwnode(&board->sensor_end.device),
	};
	struct i2c_client *client;
	int error;

	board->sensor_registers[sensor->id_register] = sensor->id >> 8;
	board->sensor_registers[sensor->id_register + 1] = sensor->id;
	board->sensor_registers[sensor->stream_register] = !sensor->stream_value;
	board->bus.algo = &algorithm;
	board->bus.nr = FIRST_BUS + number;
	strscpy(board->bus.name, "fakeboard");
	error = i2c_add_numbered_adapter(&board->bus);
	if (error)
		return error;

	strscpy(info.type, sensor->name);
	client = i2c_new_client_device(&board->bus, &info);
	if (IS_ERR(client))
		return PTR_ERR(client);
	if (!client->dev.driver)
		return -ENODEV;
	board->sensor_subdev = i2c_get_clientdata(client);
	v4l2_i2c_subdev_set_name(board->sensor_subdev, client, name, NULL);
	return 0;
}

static int add_receiver(struct board *board, int number)
{
	struct platform_device_info info = {
		.name = board->receiver->name,
		.id = number,
		.fwnode = software_node_fwnode(&board->receiver_end.device),
		.dma_mask = DMA_BIT_MASK(32),
	};

	return PTR_ERR_OR_ZERO(platform_device_register_full(&info));
}

/* Parses "RECEIVER SENSOR ROTATION NAME [DISGUISE]". A board is never removed, even if it fails. */
static int add_board(const char *text, const struct kernel_param *unused)
{
	char receiver[20], sensor[20], name[20], disguise[20] = "", log_name[20];
	unsigned int rotation, number = count;
	struct board *board;
	int error;

	if (sscanf(text, "%19s %19s %u %19s %19s", receiver, sensor, &rotation, name, disguise) < 4 ||
	    !find_receiver(receiver) || !find_sensor(sensor) || (rotation && rotation != 180) ||
	    (*disguise && !find_disguise(disguise)))
		return -EINVAL;
	if (number == ARRAY_SIZE(boards))
		return -ENOSPC;
	board = kzalloc(sizeof(*board), GFP_KERNEL);
	if (!board)
		return -ENOMEM;
	board->receiver = find_receiver(receiver);
	board->sensor = find_sensor(sensor);
	board->disguise = find_disguise(disguise);
	board->is_upside_down = rotation;
	mutex_init(&board->lock);
	init_waitqueue_head(&board->switched);

	error = describe_board(board);
	boards[count++] = board;
	if (!error)
		error = add_sensor(board, number, name);
	if (!error)
		error = add_receiver(board, number);
	if (error)
		return error;
	snprintf(log_name, sizeof(log_name), "frames%u", number);
	debugfs_create_file(log_name, 0444, debug_folder, board, &frames_fops);
	return PTR_ERR_OR_ZERO(kthread_run(run_board, board, "fakeboard%u", number));
}
module_param_call(add, add_board, NULL, NULL, 0200);

static int __init fakeboard_init(void)
{
	static struct debugfs_blob_wrapper scene_file = { scene, sizeof(scene) };

	draw_default_scene();
	debug_folder = debugfs_create_dir("fakeboard", NULL);
	debugfs_create_blob("scene", 0644, debug_folder, &scene_file);
	return 0;
}
module_init(fakeboard_init);

MODULE_DESCRIPTION("Fake boards for real camera drivers");
MODULE_LICENSE("Dual MPL/GPL");
