"""Draws a cairo surface, and saves what cairo and pixman make of it.

| File | Contents |
|---|---|
| surface.raw | The premultiplied BGRA surface |
| surface.png | The same, which cairo has unpremultiplied |
| over.raw | The surface composited over 0xFF1080F0 by pixman |
| faded.raw | The surface multiplied by 0x60 by pixman |
| straight.raw, premultiplied.raw | Every pair of colour and alpha, and pixman's product of the two |
"""

import ctypes
import math
from pathlib import Path

import cairo

SIDE = 256
A8R8G8B8, X8R8G8B8 = 0x20028888, 0x20020888
SRC, OVER = 1, 3

pixman = ctypes.CDLL("libpixman-1.so.0")
pixman.pixman_image_create_bits.restype = ctypes.c_void_p


def image(pixel_format, pixels):
    memory = (ctypes.c_char * len(pixels)).from_buffer(pixels)
    return ctypes.c_void_p(pixman.pixman_image_create_bits(pixel_format, SIDE, SIDE, memory, 4 * SIDE))


def composite(name, operator, source, mask, behind):
    result = bytearray(behind * SIDE * SIDE)
    pixman.pixman_image_composite32(operator, source, mask, image(A8R8G8B8, result), *[0] * 6, SIDE, SIDE)
    Path(name).write_bytes(result)


surface = cairo.ImageSurface(cairo.FORMAT_ARGB32, SIDE, SIDE)
pen = cairo.Context(surface)
ramp = cairo.LinearGradient(0, 0, SIDE, 0)
ramp.add_color_stop_rgba(0, 1, 0.3, 0, 0)
ramp.add_color_stop_rgba(1, 0, 0.9, 1, 1)
pen.set_source(ramp)
pen.paint()
for step in range(12):
    pen.set_source_rgba(step / 11, 1, 1 - step / 11, 0.4)
    pen.arc(20 * step, 20 * step, 45, 0, 2 * math.pi)
    pen.fill()
surface.write_to_png("surface.png")
drawn = bytearray(surface.get_data())
Path("surface.raw").write_bytes(drawn)

fade = bytearray(b"\0\0\0\x60" * SIDE * SIDE)
composite("over.raw", OVER, image(A8R8G8B8, drawn), None, b"\xf0\x80\x10\xff")
composite("faded.raw", SRC, image(A8R8G8B8, drawn), image(A8R8G8B8, fade), bytes(4))

pairs = bytearray(byte for a in range(SIDE) for c in range(SIDE) for byte in (c, 255 - c, c // 2, a))
Path("straight.raw").write_bytes(pairs)
composite("premultiplied.raw", SRC, image(X8R8G8B8, pairs), image(A8R8G8B8, pairs), bytes(4))
