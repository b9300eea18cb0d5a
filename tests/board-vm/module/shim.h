/* SPDX-License-Identifier: MPL-2.0 OR GPL-2.0-only */
/*
 * Included ahead of the unmodified drivers, so that they probe on a PC with no device tree.
 * The headers come first, so that the macros change only the drivers' own calls.
 */
#include <linux/clk.h>
#include <linux/dma-mapping.h>
#include <linux/i2c.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/of_device.h>
#include <linux/phy/phy.h>
#include <media/videobuf2-dma-contig.h>
#include <media/videobuf2-vmalloc.h>

#include "hooks.h"

/* Registers are memory, and the interrupt comes from a thread. */
#define devm_platform_ioremap_resource(receiver, index) fakeboard_registers(receiver, 0)
#define devm_platform_ioremap_resource_byname(receiver, name) \
	fakeboard_registers(receiver, !strcmp(name, "cmi"))
#define platform_get_irq(receiver, index) 1
#define devm_request_irq(receiver, irq, handler, flags, name, data) \
	fakeboard_request_irq(receiver, handler, data)

/* There are no clocks and no PHY. The kernel's functions accept NULL for both, and do nothing. */
#define devm_clk_get(device, name) ((struct clk *)NULL)
#define devm_clk_bulk_get(...) 0
#define devm_phy_get(device, name) ((struct phy *)NULL)
#define phy_mipi_dphy_get_default_config(...) 0
#ifdef SHIM_ov5647
#define clk_get_rate(clock) 25000000UL
#else
#define clk_get_rate(clock) 24000000UL
#endif

/* Buffers are vmalloc'ed. Nothing follows a DMA address, or writes to a scratch buffer. */
#define vb2_dma_contig_memops vb2_vmalloc_memops
#define vb2_dma_contig_plane_dma_addr(buffer, plane) ((dma_addr_t)0x10000)
#define dma_alloc_coherent(device, size, address, flags) (*(address) = 0x20000, ZERO_SIZE_PTR)
#define dma_alloc_attrs(device, size, address, ...) dma_alloc_coherent(device, size, address, 0)
#define dma_free_coherent(...) ((void)0)
#define dma_free_attrs(...) ((void)0)

/* A sensor is matched by the name of its module. */
#undef module_i2c_driver
#define module_i2c_driver(sensor)                                                \
	static const struct i2c_device_id shim_ids[] = { { KBUILD_MODNAME }, {} }; \
	static int __init shim_init(void)                                        \
	{                                                                        \
		sensor.id_table = shim_ids;                                      \
		return i2c_add_driver(&sensor);                                  \
	}                                                                        \
	module_init(shim_init)

/* These supply what a device tree would say, and find the format of a receiver's video node. */
#define shim_owner(type, buffer) ((struct type *)vb2_get_drv_priv((buffer)->vb2_queue))
#if defined(SHIM_unicam)
#define of_property_read_u32(node, name, lanes) (*(lanes) = 2, 0)
#define shim_format(buffer) (&shim_owner(unicam_node, buffer)->fmt.fmt.pix)
#elif defined(SHIM_imx7)
#define shim_format(buffer) (&shim_owner(imx7_csi, buffer)->vdev_fmt)
#define video_register_device fakeboard_register_video
#elif defined(SHIM_rkisp1)
#define of_device_get_match_data(device) (&rk3399_isp_info)
#define shim_format(buffer) NULL
#elif defined(SHIM_imx290)
#define of_device_get_match_data(device) (&imx290_models[IMX290_MODEL_IMX290LQR])
#endif

/* The picture is painted just before the buffer is handed back. */
#define vb2_buffer_done(buffer, state) fakeboard_buffer_done(buffer, state, shim_format(buffer))
