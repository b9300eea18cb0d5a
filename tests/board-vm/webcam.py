#!/usr/bin/env python3
# SPDX-License-Identifier: MPL-2.0
"""A UVC 1.0 bulk camera for the real uvcvideo driver.

    webcam.py KIND FAULT_FILE

It speaks USB/IP to vhci-hcd over a socket pair, so it needs no network. Ending the process unplugs
it. FAULT_FILE, while it exists, names what to do to the frames: error, flaky, short or silent.
"""

import errno
import queue
import socket
import sys
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from struct import pack, unpack, unpack_from
from typing import NamedTuple


class Size(NamedTuple):
    width: int
    height: int
    rates: Sequence[float] = (30,)


class Format(NamedTuple):
    fourcc: bytes
    bits: int
    sizes: Sequence[Size]

    def frame_bytes(self, size: Size) -> int:
        return size.width * size.height * self.bits // 8


# The first format, size and rate are the default. MJPG can be listed and set, but is not real JPEG.
KINDS: dict[str, list[Format]] = {
    "webcam": [
        Format(b"MJPG", 16, [Size(1920, 1080), Size(640, 480), Size(160, 120)]),
        Format(b"YUY2", 16, [
            Size(640, 480, [30, 15, 7.5]), Size(160, 120, [30, 15]),
            Size(1280, 720, [10]), Size(1920, 1080, [5]),
        ]),
    ],
    "yuyv": [
        Format(b"YUY2", 16, [
            Size(160, 120, [30, 30000 / 1001, 15]), Size(320, 240, [30, 15]), Size(640, 480, [5]),
        ]),
        Format(b"NV12", 12, [Size(160, 120)]),
    ],
    "raw": [
        Format(b"GRBG", 8, [Size(160, 120)]),
        Format(b"Y16 ", 16, [Size(160, 120, [9])]),
        Format(b"Y800", 8, [Size(160, 120)]),
    ],
    "hello": [
        Format(b"MJPG", 16, [Size(320, 240)]),
        Format(b"YUY2", 16, [Size(320, 240)]),
        Format(b"Y800", 8, [Size(320, 240)]),
    ],
}

PAYLOAD_BYTES = 16384  # The most that uvcvideo asks for at once.
TICKS_PER_SECOND = 10_000_000
GUID_TAIL = bytes.fromhex("00001000800000aa00389b71")

# USB, and its video class.
DEVICE, CONFIGURATION, STRING, INTERFACE, ENDPOINT, ASSOCIATION = 1, 2, 3, 4, 5, 11
CLEAR_FEATURE, GET_DESCRIPTOR = 1, 6
VIDEO, CONTROL_INTERFACE, STREAMING_INTERFACE, BULK_IN = 14, 0, 1, 0x81
SET_CUR, GET_MIN, GET_MAX, GET_RES, GET_INFO, GET_DEF = 1, 0x82, 0x83, 0x84, 0x86, 0x87
CAMERA_UNIT, PROCESSING_UNIT, OUTPUT_UNIT = 1, 2, 3
COMMIT, WRONG_STATE = 2, 2
END_OF_FRAME, ERROR, END_OF_HEADER = 0x02, 0x40, 0x80

# Controls, as (unit, selector).
EXPOSURE_MODE, EXPOSURE = (CAMERA_UNIT, 2), (CAMERA_UNIT, 4)
BRIGHTNESS, TEMPERATURE, AUTO_TEMPERATURE = ((PROCESSING_UNIT, selector) for selector in (2, 10, 11))
MANUAL_EXPOSURE = 1

# USB/IP.
UNLINK, SUBMITTED, UNLINKED = 2, 3, 4
HEADER_BYTES = 48


def descriptor(kind: int, layout: str, *fields: int | bytes) -> bytes:
    body = pack("<" + layout, *fields)
    return bytes([len(body) + 2, kind]) + body


def video_descriptor(subtype: int, layout: str, *fields: int | bytes) -> bytes:
    return descriptor(0x24, "B" + layout, subtype, *fields)


def ticks(rate: float) -> int:
    return int(TICKS_PER_SECOND / rate)


def describe_controls() -> bytes:
    """Returns the descriptors of the control interface: a camera, a processing unit and an output."""
    units = (
        video_descriptor(2, "BHBBHHHB3s", CAMERA_UNIT, 0x201, 0, 0, 0, 0, 0, 3, b"\x0a\0\0")
        + video_descriptor(5, "BBHB2sB", PROCESSING_UNIT, CAMERA_UNIT, 0, 2, b"\x41\x10", 0)
        + video_descriptor(3, "BHBBB", OUTPUT_UNIT, 0x101, 0, PROCESSING_UNIT, 0)
    )
    header = video_descriptor(1, "HHIBB", 0x100, 13 + len(units), 48_000_000, 1, STREAMING_INTERFACE)
    return descriptor(INTERFACE, "7B", CONTROL_INTERFACE, 0, 0, VIDEO, 1, 0, 0) + header + units


def describe_format(number: int, form: Format) -> bytes:
    """Returns the descriptors of a format, its sizes, and its colorimetry (sRGB with BT.601's matrix)."""
    if form.fourcc == b"MJPG":
        size_subtype = 7
        result = video_descriptor(6, "4B4x", number, len(form.sizes), 1, 1)
    else:
        size_subtype = 5
        guid = form.fourcc + GUID_TAIL
        result = video_descriptor(4, "BB16sBB4x", number, len(form.sizes), guid, form.bits, 1)
    for index, size in enumerate(form.sizes, 1):
        intervals = [ticks(rate) for rate in size.rates]
        result += video_descriptor(
            size_subtype, f"BxHHIIIIB{len(intervals)}I", index, size.width, size.height,
            1 << 20, 1 << 30, form.frame_bytes(size), intervals[0], len(intervals), *intervals,
        )
    return result + video_descriptor(13, "3B", 1, 1, 4)


def describe_streaming(formats: Sequence[Format]) -> bytes:
    count = len(formats)
    listed = b"".join(describe_format(number, form) for number, form in enumerate(formats, 1))
    return (
        descriptor(INTERFACE, "7B", STREAMING_INTERFACE, 0, 1, VIDEO, 2, 0, 0)
        + video_descriptor(1, f"BHBxB3xB{count}x", count, 13 + count + len(listed), BULK_IN, OUTPUT_UNIT, 1)
        + listed
        + descriptor(ENDPOINT, "BBHB", BULK_IN, 2, 512, 0)
    )


def describe(formats: Sequence[Format]) -> dict[int, bytes]:
    body = descriptor(ASSOCIATION, "6B", CONTROL_INTERFACE, 2, VIDEO, 3, 0, 0)
    body += describe_controls() + describe_streaming(formats)
    return {
        DEVICE: descriptor(DEVICE, "H4BHHH3xB", 0x200, 0xEF, 2, 1, 64, 0x1D6B, 0x0102, 0x100, 1),
        CONFIGURATION: descriptor(CONFIGURATION, "H5B", 9 + len(body), 2, 1, 0, 0x80, 250) + body,
        STRING: descriptor(STRING, "H", 0x409),
    }


def picture(form: Format, size: Size) -> bytes:
    """Returns a frame of eight grey bars, from white to black."""
    lumas = [235 - 219 * (x * 8 // size.width) // 7 for x in range(size.width)]
    if form.fourcc == b"YUY2":
        row = b"".join(bytes([luma, 128]) for luma in lumas)
    elif form.bits == 16:
        row = b"".join(bytes([0, luma]) for luma in lumas)
    else:
        row = bytes(lumas)
    return (row * size.height).ljust(form.frame_bytes(size), b"\x80")


@dataclass
class Control:
    layout: str
    default: int
    minimum: int
    maximum: int
    step: int = 1


CONTROLS = {
    EXPOSURE_MODE: Control("<B", 8, 1, 9, step=9),  # For this control, the step is a bitmask of its modes.
    EXPOSURE: Control("<I", 156, 3, 2047),
    BRIGHTNESS: Control("<h", 0, -64, 64),
    TEMPERATURE: Control("<H", 4600, 2800, 6500),
    AUTO_TEMPERATURE: Control("<B", 1, 0, 1),
}


@dataclass
class Stream:
    frame: bytes
    seconds_per_frame: float


class Camera:
    """Answers the requests on endpoint 0. An answer of None stalls the endpoint, which is an error."""

    def __init__(self, formats: Sequence[Format]) -> None:
        self.formats = formats
        self.descriptors = describe(formats)
        self.values = {key: control.default for key, control in CONTROLS.items()}
        self.error_code = 0
        self.mode: tuple[int, ...] = (1, 1, ticks(formats[0].sizes[0].rates[0]))
        self.stream: Stream | None = None

    def request(self, setup: bytes, data: bytes) -> bytes | None:
        kind, code, value, index, length = unpack("<BBHHH", setup)
        if not kind & 0x60:
            if code == CLEAR_FEATURE:  # This is how a bulk camera is stopped.
                self.stream = None
            return self.descriptors.get(value >> 8) if code == GET_DESCRIPTOR else bytes(length)
        if index == STREAMING_INTERFACE:
            return self.negotiate(code, value >> 8, data).ljust(length, b"\0")
        if index == CONTROL_INTERFACE:
            return bytes([self.error_code])
        return self.control(code, (index >> 8, value >> 8), data)

    def negotiate(self, code: int, selector: int, data: bytes) -> bytes:
        if code == SET_CUR:
            self.mode = unpack_from("<BBI", data, 2)
        format_number, size_number, interval = self.mode
        form = self.formats[format_number - 1]
        size = form.sizes[size_number - 1]
        if code == SET_CUR and selector == COMMIT:
            self.stream = Stream(picture(form, size), interval / TICKS_PER_SECOND)
        return pack("<HBBI10xII", 1, *self.mode, form.frame_bytes(size), PAYLOAD_BYTES)

    def control(self, code: int, key: tuple[int, int], data: bytes) -> bytes | None:
        control = CONTROLS.get(key)
        if control is None:
            return None
        if code == GET_INFO:
            return b"\3"  # It can be read and written.
        if code != SET_CUR:
            limits = {
                GET_MIN: control.minimum, GET_MAX: control.maximum,
                GET_RES: control.step, GET_DEF: control.default,
            }
            return pack(control.layout, limits.get(code, self.values[key]))
        if self.is_automatic(key):
            self.error_code = WRONG_STATE
            return None
        (self.values[key],) = unpack(control.layout, data)
        return b""

    def is_automatic(self, key: tuple[int, int]) -> bool:
        if key == EXPOSURE:
            return self.values[EXPOSURE_MODE] != MANUAL_EXPOSURE
        return key == TEMPERATURE and bool(self.values[AUTO_TEMPERATURE])


def payloads(frame: bytes, count: int, fault: str) -> list[bytes]:
    """Cuts a frame into payloads, each with a header of two bytes."""
    if fault == "short":
        frame = frame[:-64]
    flags = END_OF_HEADER | count % 2
    if fault == "error" or (fault == "flaky" and count % 3 == 0):
        flags |= ERROR
    step = PAYLOAD_BYTES - 2
    return [
        bytes([2, flags | (END_OF_FRAME if at + step >= len(frame) else 0)]) + frame[at : at + step]
        for at in range(0, len(frame), step)
    ]


class Cable:
    """Carries the host's transfers. Bulk transfers wait in a separate thread until there is a frame."""

    def __init__(self, camera: Camera, fault_file: Path) -> None:
        self.camera = camera
        self.fault_file = fault_file
        self.lock = threading.Lock()
        self.waiting: queue.Queue[int] = queue.Queue()
        self.pending: set[int] = set()  # The waiting transfers that have not been cancelled.
        self.socket, host = socket.socketpair()
        # Port 0, device 1, at high speed.
        Path("/sys/devices/platform/vhci_hcd.0/attach").write_text(f"0 {host.fileno()} 1 3")

    def answer(self, command: int, number: int, status: int, length: int = 0, data: bytes = b"") -> None:
        self.socket.sendall(pack(">II12xii20x", command, number, status, length) + data)

    def fault(self) -> str:
        try:
            return self.fault_file.read_text().strip()
        except FileNotFoundError:
            return "none"

    def send_frames(self) -> None:
        stream: Stream | None = None
        unsent: list[bytes] = []
        count = 0
        while True:
            number = self.waiting.get()
            while number in self.pending and not (unsent and stream is self.camera.stream):
                stream, fault, unsent = self.camera.stream, self.fault(), []
                if stream is None or fault == "silent":
                    time.sleep(0.02)
                    continue
                time.sleep(stream.seconds_per_frame)
                count += 1
                unsent = payloads(stream.frame, count, fault)
            with self.lock:
                if number in self.pending:
                    self.pending.remove(number)
                    payload = unsent.pop(0)
                    self.answer(SUBMITTED, number, 0, len(payload), payload)

    def control_transfer(self, number: int, is_in: bool, length: int, setup: bytes) -> None:
        data = self.socket.recv(length, socket.MSG_WAITALL) if length and not is_in else b""
        reply = self.camera.request(setup, data)
        if reply is None:
            self.answer(SUBMITTED, number, -errno.EPIPE)
        elif is_in:
            self.answer(SUBMITTED, number, 0, len(reply[:length]), reply[:length])
        else:
            self.answer(SUBMITTED, number, 0, length)

    def unlink(self, number: int, target: int) -> None:
        """Answers request `number`, which cancels the transfer `target` unless that has completed."""
        self.answer(UNLINKED, number, -errno.ECONNRESET if target in self.pending else 0)
        self.pending.discard(target)

    def serve(self) -> None:
        threading.Thread(target=self.send_frames, daemon=True).start()
        # vhci-hcd queues cancellations apart from transfers, so one can overtake its transfer. It is
        # answered when the transfer arrives, because the host disconnects a device that completes a
        # transfer after confirming its cancellation.
        early_unlinks: dict[int, int] = {}
        last_submitted = 0
        while header := self.socket.recv(HEADER_BYTES, socket.MSG_WAITALL):
            command, number, is_in, endpoint, target, length, setup = unpack(">II4xIIIi12x8s", header)
            with self.lock:
                if command == UNLINK and target > last_submitted:
                    early_unlinks[target] = number
                elif command == UNLINK:
                    self.unlink(number, target)
                else:
                    last_submitted = number
                    if endpoint:
                        self.pending.add(number)
                        self.waiting.put(number)
                    else:
                        self.control_transfer(number, bool(is_in), length, setup)
                    if number in early_unlinks:
                        self.unlink(early_unlinks.pop(number), number)
        sys.exit("webcam.py: the host has disconnected the camera")


def main() -> None:
    if len(sys.argv) != 3 or sys.argv[1] not in KINDS:
        sys.exit(f"usage: webcam.py KIND FAULT_FILE, where KIND is one of {', '.join(KINDS)}")
    Cable(Camera(KINDS[sys.argv[1]]), Path(sys.argv[2])).serve()


if __name__ == "__main__":
    main()
